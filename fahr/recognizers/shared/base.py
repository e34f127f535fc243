"""The interface of all recognisers: ink mask, normalised ink, features, scores, candidates."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

import msgspec
import numpy as np
import torch
from torch import Tensor, nn

from fahr.drawing.pictures import with_letters
from fahr.errors import FahrError, some_of
from fahr.imaging.ink import ImageSource, Mask
from fahr.models.calibration import Calibration
from fahr.models.familiarity import Familiarity
from fahr.ops.augment import distort
from fahr.ops.padded import Padded
from fahr.reading.boxes import EVENLY
from fahr.reading.protocols import LexiconSource
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate, Panel
from fahr.recognizers import plugins
from fahr.recognizers.shared import storage
from fahr.recognizers.shared.lexicons import LexiconCache
from fahr.recognizers.shared.optional import OptionalMethods
from fahr.recognizers.shared.settings import Settings
from fahr.recognizers.shared.stages import Stage
from fahr.text.forms import Shapes
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import Key, word_key


class Recognizer(nn.Module, OptionalMethods, ABC):
    """Maps a batch of normalised ink to (batch, labels) scores; higher is better.

    A subclass gives `prepare`, `extract`, `score` and `stages`. All that it learns lives in
    parameters and buffers, whose shapes may change in training.
    """

    name: ClassVar[str]
    settings_type: ClassVar[type[Settings]]
    reads: ClassVar[str] = "words"  # the built-in data that suits it: words, letters or digits
    key: ClassVar[Key] = word_key  # labels whose keys agree are one to it
    poor_score = -torch.inf  # where scores have a fixed scale: no reading below it is sure
    precision = "float32"  # or "auto", which allows a faster kind of number for reading

    def __init__(self, settings: Settings, labels: Lexicon) -> None:
        super().__init__()
        self.settings = settings
        self.labels = labels.under(type(self).key)
        self.calibration = Calibration()
        self.character_calibration: Calibration | None = None  # for lists of single characters
        self.familiarity: Familiarity | None = None
        self.trained_on: dict[str, Any] = {}
        self._lexicons = LexiconCache()

    @abstractmethod
    def prepare(self, mask: Mask) -> np.ndarray:
        """One cropped mask to normalised ink, bool or float32: CPU work for a loader's process."""

    @abstractmethod
    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        """Normalised ink to the features that training caches. Above 0, hard steps turn soft."""

    @abstractmethod
    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        """Features to (batch, len(lexicon)) scores, for words that pass `can_read`."""

    @abstractmethod
    def stages(self, samples: int) -> list[Stage]:
        """The training plan for a training set of so many images."""

    def full_stages(self, samples: int) -> list[Stage]:
        """`stages`, but not shortened because the model starts from a trained one."""
        return self.stages(samples)

    def forward(
        self, ink: Padded, lexicon: Lexicon | None = None, temperature: float = 0.0
    ) -> Tensor:
        """(batch, words) scores over the lexicon, by default over the training labels."""
        lexicon = self.labels if lexicon is None else lexicon
        if self.can.search_lexicon and isinstance(lexicon, list):
            raise FahrError("this needs a Lexicon: make one with `recognizer.readable(words)`")
        if not lexicon:
            raise FahrError("there are no words to score: give a lexicon, or read with `predict`")
        return self.score(self.extract(ink, temperature), lexicon, temperature)

    def predict(
        self,
        images: Iterable[ImageSource] | ImageSource,
        top_k: int = 5,
        lexicon: LexiconSource | None = None,
        *,
        free: bool = False,
        align: bool = False,
        pattern: str | None = None,
        language: str | None = None,
    ) -> list[list[Candidate]]:
        """Ranked candidates for each image: paths, PIL images, arrays or tensors.

        `lexicon` is a list of words or a file of them; `free` spells without one; `pattern` is a
        regular expression for the whole text. `language`, "fa" or "ar", sets the spelling. With
        `align`, a letter model's best candidate says where its letters lie.
        """
        reader = Reader(
            self, top_k, lexicon, free=free, align=align, pattern=pattern, language=language
        )
        return reader.read_all(images)

    def prepare_with_places(self, mask: Mask) -> tuple[np.ndarray, np.ndarray]:
        """`prepare(mask)`, and shares of the mask's width at equal steps between its margins."""
        return self.prepare(mask), EVENLY

    def calibration_among(self, lexicon: Lexicon) -> Calibration:
        """What turns the scores of these entries into confidences."""
        own = self.character_calibration
        if own and own.fitted and all(len(word) == 1 for word in lexicon):
            return own
        return self.calibration

    def calibrated_for(self, free: bool) -> bool:
        """Whether the confidences of free reading, or of a choice among words, were fitted."""
        return self.calibration.fitted

    @property
    def reads_freely(self) -> bool:
        """By default: if it has no labels, or was trained on texts that do not repeat."""
        return not self.labels or bool(self.trained_on.get("free"))

    def augment(self, ink: Padded) -> Padded:
        """A random variant of normalised ink, for `settings.copies`."""
        return distort(ink)

    def target(self, label: str, shapes: Shapes) -> int:
        """The number by which the training stages know a sample's label."""
        return self.labels.index(label)

    def fits(self, label: str, width: int) -> bool:
        """Has normalised ink of this width enough frames for the label?"""
        return True

    def can_read(self, word: str) -> bool:
        if self.can.search_lexicon:
            return self.decoder.tokenizer.can_write(word)
        return word in self.labels

    @torch.no_grad()
    def explain(self, mask: Mask, label: str) -> list[Panel]:
        """What the recogniser saw in a mask that it read as `label`."""
        if not self.can.locate_letters:
            return []
        ink = self.batch([mask])
        [spans] = self.locate(self.extract(ink), ink, [label])
        return [Panel("letter alignment", with_letters(mask, spans))]

    def batch(self, masks: Iterable[Mask]) -> Padded:
        """Cropped masks to a batch of normalised ink on this recogniser's device."""
        return Padded.of([self.prepare(mask) for mask in masks]).to(self.device)

    def readable(self, words: LexiconSource) -> Lexicon:
        """The entries that this recogniser can read; one warning names the others."""
        return self._lexicons.readable(words, self)

    def narrow(self, scores: Tensor, lexicon: Lexicon) -> Tensor:
        """(batch, labels) scores to (batch, len(lexicon)): a lexicon for a closed set of labels."""
        if lexicon is self.labels:
            return scores
        if unknown := [word for word in lexicon if word not in self.labels]:
            raise FahrError(f"this model was not trained on {unknown[0]!r}")
        return scores[:, [self.labels.index(word) for word in lexicon]]

    def save(self, path: str | PathLike[str], *, half: bool = False) -> None:
        """To a model file, or into a folder. With `half`, weights are stored as float16."""
        file = Path(path, storage.FILE_NAME) if Path(path).is_dir() else Path(path)
        needs = {"plugins": needed} if (needed := self.plugins()) else {}
        storage.write(file, self.header() | needs, self.state_dict(), half)

    def plugins(self) -> dict[str, str | None]:
        """The names of the plug-ins that it is made of, each with its package if it has one."""
        return plugins.recognizers.origin(self.name)

    def header(self) -> storage.Header:
        """All that makes this recogniser but its tensors, as plain values."""
        header = {
            "recognizer": self.name,
            "settings": msgspec.to_builtins(self.settings),
            "labels": self.labels.words,
            "shapes": self.labels.shapes,
            "text_rules": self.labels.rules.version,
            "trained_on": self.trained_on,
        }
        if self.can.search_lexicon:
            header["alphabet"] = self.decoder.tokenizer.alphabet.units
        return header

    def restore(self, state: dict[str, Tensor]) -> None:
        """Load parameters and buffers, taking over the shapes that training gave them."""
        learned = "familiarity.means" in state
        self.familiarity = Familiarity(len(self.labels)).to(self.device) if learned else None
        for key, own in self.state_dict(keep_vars=True).items():
            if key in state and own.shape != state[key].shape:
                own.data = own.new_empty(state[key].shape)
        self.load_state_dict(state)

    @property
    def device(self) -> torch.device:
        return self.calibration.sharpness.device

    def adopt(self, earlier: "Recognizer") -> "Recognizer":
        """A recogniser for these labels that starts from `earlier`, if it `can.adapt`."""
        if earlier.name != self.name:
            raise FahrError(f"{self.name} cannot start from a {earlier.name} model")
        other = [word for word in self.labels if word not in earlier.labels]
        if other := other + [word for word in earlier.labels if word not in self.labels]:
            raise FahrError(
                f"{self.name} needs the same labels as init=; these differ: {some_of(other)}"
            )
        model = type(self)(self.settings, earlier.labels)
        try:
            model.restore(earlier.state_dict())
        except RuntimeError as error:
            raise FahrError(f"init= does not fit these settings: {error}") from error
        return model
