"""A network that scores the letters in each frame, trained with CTC, and its decoder."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import msgspec
import numpy as np
import torch
from torch import Tensor, nn

from fahr.decoding.ctc import CTCDecoder
from fahr.decoding.ctc_targets import CTCTargets
from fahr.decoding.results import Decoded
from fahr.decoding.tokenizer import Tokenizer
from fahr.drawing.pictures import with_stripes
from fahr.errors import FahrError
from fahr.imaging import line
from fahr.imaging.geometry import standard_word, widen
from fahr.imaging.ink import Mask
from fahr.models.calibration import Calibration
from fahr.models.frame_network import HEIGHT
from fahr.models.int8_network import Int8Cache, Int8Network
from fahr.models.plugin_network import PluginNetwork
from fahr.ops.augment import distort, vary_pen
from fahr.ops.devices import send
from fahr.ops.gradients import blur
from fahr.ops.padded import Padded
from fahr.ops.stripes import reverse
from fahr.reading.boxes import EVENLY
from fahr.reading.protocols import Abilities
from fahr.reading.results import Panel
from fahr.recognizers import plugins
from fahr.recognizers.neural_settings import (
    INHERITED,
    NeuralSettings,
    build_network,
    letter_bonus,
    with_context_dropout,
    with_outputs,
)
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.text.corpus import TextCorpus
from fahr.text.forms import Shapes
from fahr.text.language import Language
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import letter_key
from fahr.text.pattern import Pattern
from fahr.text.units import RUQAA_THREE

WORD_WIDTH = 1024  # at most, for the network of `words`
COLUMNS_TO_A_WORD = 125
SMALLEST_FOR_INT8 = 128  # of `hidden`: a smaller network would gain little
MOST_IMAGES, MOST_EPOCHS = 300_000, 150  # unless they are given
# A model that is adapted to n words sees ADAPTING * n ** GROWTH, unless a length is given.
ADAPTING, GROWTH = 100, 0.75


class NeuralHMM(Recognizer):
    """Features are (batch, time, states) log probabilities, in the direction of the writing."""

    name = "neural_hmm"
    settings_type = NeuralSettings
    settings: NeuralSettings
    decoder: CTCDecoder
    character_calibration: Calibration
    key = letter_key
    can = Abilities(
        search_lexicon=True,
        locate_letters=True,
        spell=True,
        read_lines=True,
        adapt=True,
        learn_text=True,
    )

    def __init__(self, settings: NeuralSettings, labels: Lexicon) -> None:
        settings = with_context_dropout(settings)
        super().__init__(settings, labels)
        tokenizer = Tokenizer(self.labels, settings.direction, settings.letters)
        self.alphabet, self.right_to_left = tokenizer.alphabet, tokenizer.right_to_left
        self._lines = settings.network != "words"
        self.margin = 8 if self._lines else 6
        self.calibration = Calibration(open_set=True)
        # A lone letter has a low score even when it is clear, since it might be any other.
        self.character_calibration = Calibration(open_set=True)
        self.decoder = CTCDecoder(
            tokenizer,
            self.margin,
            letter_bonus(settings),
            settings.language_model,
            self.calibration,
        )
        self.spelling = self.decoder.free_text  # the name that its tensors have in model files
        for module in (self.character_calibration, self.spelling):
            module.register_load_state_dict_pre_hook(_keep_what_is_missing)
        self.network = build_network(settings, 1 + len(self.alphabet) + settings.ruqaa_three)
        self._int8, self._adopted = Int8Cache(), False
        self._three = None  # its state, if the last output is for Ruqaa's shape of it
        if settings.ruqaa_three and "۳" in self.alphabet:
            self._three = 1 + self.alphabet.units.index("۳")

    def prepare(self, mask: Mask) -> np.ndarray:
        return self.prepare_with_places(mask)[0]

    def prepare_with_places(self, mask: Mask) -> tuple[np.ndarray, np.ndarray]:
        if not self._lines:
            return widen(standard_word(mask, HEIGHT, WORD_WIDTH), self.margin), EVENLY
        ink, edges = line.standard_line(mask)
        return widen(ink, self.margin), edges / mask.shape[1]

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        if self._lines and self.settings.softening and not self.training:
            # Training resamples all its ink, so crisp edges would be new to the network.
            ink = Padded(blur(ink.values, self.settings.softening), ink.sizes)
        logits = (self._in_int8(ink) or self.network)(ink)
        chances = logits.values.log_softmax(2)
        if self._three is not None and not self.training:  # either shape is a three
            either = chances[..., self._three].logaddexp(chances[..., -1])
            chances = chances.select_scatter(either, 2, self._three)
        frames = Padded.frames(chances, logits.lengths)
        return reverse(frames) if self.right_to_left else frames

    def train(self, mode: bool = True) -> Self:
        if mode:  # not every optimiser lets the cache see that the weights change
            self._int8 = Int8Cache()
        return super().train(mode)

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        return self.decoder.score(features, lexicon)

    def check_pattern(self, pattern: Pattern) -> None:
        self.decoder.free_text.compiled(pattern)

    def decode(
        self,
        features: Padded,
        ink: Padded | None,
        top_k: int,
        pattern: Pattern | None,
        language: str | None,
    ) -> list[list[Decoded]]:
        return self.decoder.decode(features, ink, top_k, pattern, language)

    def calibrate_text(
        self, batches: Iterable[tuple[Padded, list[str]]], pattern: Pattern | None
    ) -> None:
        self.decoder.fit(batches, pattern)

    def calibrated_for(self, free: bool) -> bool:
        return self.decoder.calibrated if free else self.calibration.fitted

    def fits(self, label: str, width: int) -> bool:
        """Whether ink of this width has a frame for each letter, and a blank between twins."""
        units = self.decoder.tokenizer.variants(label)[0]
        needed = len(units) + sum(a == b for a, b in pairwise(units))
        return needed <= math.ceil(width / self.network.stride)

    def target(self, label: str, shapes: Shapes) -> int:
        states = self._states(label)
        if RUQAA_THREE in shapes:
            states = tuple(1 + len(self.alphabet) if s == self._three else s for s in states)
        return self._targets.add(states)

    def stages(self, samples: int) -> list[Stage]:
        stages = self.full_stages(samples)
        if not self._adopted or self.settings.images or self.settings.epochs:
            return stages
        epochs = math.ceil(ADAPTING * self._words(samples) ** (GROWTH - 1))
        return [replace(stage, epochs=min(stage.epochs, epochs)) for stage in stages]

    def full_stages(self, samples: int) -> list[Stage]:
        settings = self.settings
        by_images = math.ceil((settings.images or MOST_IMAGES) / self._words(samples))
        rate = settings.rate or (0.008 if self._lines and not self._adopted else 0.004)
        rate = rate / 3 if self._adopted else rate
        stage = GradientStage(
            "network",
            self._loss,
            [(list(self.network.parameters()), rate)],
            min(settings.epochs or MOST_EPOCHS, by_images),
            settings.batch_size,
            settings.weight_decay,
            muon=True,
            batch_columns=settings.batch_size * COLUMNS_TO_A_WORD if self._lines else None,
            batch_on_cpu=True,
        )
        return [stage]

    def adopt(self, earlier: Recognizer) -> "NeuralHMM":
        if not isinstance(earlier, NeuralHMM):
            raise FahrError(f"neural_hmm cannot start from a {earlier.name} model")
        own, other = self.settings.network, earlier.settings.network
        if own != other and own not in plugins.networks.built_in:
            raise FahrError(f"the network {own!r} cannot start from a model with {other!r}")
        kept = {name: getattr(earlier.settings, name) for name in INHERITED}
        if self.settings.letter_bonus is None:
            kept["letter_bonus"] = earlier.settings.letter_bonus
        letters = tuple(dict.fromkeys([*earlier.alphabet.units, *self.settings.letters]))
        settings = msgspec.structs.replace(self.settings, letters=letters, **kept)
        if settings.direction == "auto" and earlier.right_to_left:
            settings = msgspec.structs.replace(settings, direction="rtl")
        model = NeuralHMM(settings, self.labels.under(letter_key, earlier.labels.rules))
        model.calibration.load_state_dict(earlier.calibration.state_dict())
        model.character_calibration.load_state_dict(earlier.character_calibration.state_dict())
        model.decoder.free_text.start_from(earlier.decoder.free_text)
        state = earlier.network.state_dict()
        old, new = 1 + len(earlier.alphabet), 1 + len(model.alphabet)
        for key, fresh in model.network.state_dict().items():
            state[key] = with_outputs(state[key], fresh, old, new)
        model.network.load_state_dict(state)
        model._adopted = True
        return model

    def learn_languages(self, texts: Mapping[Language, TextCorpus]) -> None:
        if (languages := self.decoder.free_text.languages).enabled:
            lines = {language: text.lines for language, text in texts.items()}
            counts = {language: text.counts for language, text in texts.items()}
            languages.learn(lines, counts, self.settings.ngrams)

    @property
    def rehearsal(self) -> float:
        return self.settings.rehearsal if self._adopted and self._lines else 0.0

    def plugins(self) -> dict[str, str | None]:
        return super().plugins() | plugins.networks.origin(self.settings.network)

    def explain(self, mask: Mask, label: str) -> list[Panel]:
        stride = self.network.stride
        frames = Panel("frames", with_stripes(self.prepare(mask), stride, stride, 3))
        return [frames, *super().explain(mask, label)]

    def augment(self, ink: Padded) -> Padded:
        """Distort the batch, and stretch it to one width."""
        strength = self.settings.distortion
        stretch = math.exp(0.15 * min(strength, 4) * (2 * torch.rand(1, device="cpu").item() - 1))
        width = 8 * max(_coarsely(ink.widths.float().mean().item() * stretch / 8), 3)
        bent = distort(ink.to(self.device), strength, torch.full_like(ink.widths, width))
        return Padded(vary_pen(bent.values, min(strength, 1)), bent.sizes)

    def _in_int8(self, ink: Padded) -> Int8Network | None:
        """The faster stand-in for the network, if it is allowed and can serve here."""
        if self.precision == "float32" or isinstance(self.network, PluginNetwork):
            return None
        recorded = (
            torch.is_grad_enabled() or torch.jit.is_tracing() or torch.compiler.is_compiling()
        )
        plain = ink.values.is_cpu and ink.values.dtype == torch.float32
        if self.training or recorded or not plain or self.settings.hidden < SMALLEST_FOR_INT8:
            return None
        return self._int8.of(self.network, line.HEIGHT if self._lines else HEIGHT)

    def _words(self, samples: int) -> float:
        """A line counts as several."""
        return samples * (self._targets.usual_words if self._lines else 1)

    def _loss(self, ink: Padded, targets: Tensor) -> Tensor:
        # A few images are left out or taken twice, so that batches have few sizes.
        taken = torch.randperm(len(ink), device="cpu").repeat(2)[: _coarsely(len(ink))]
        values = send(ink.values, self.device)[send(taken, self.device)]
        with torch.autocast(self.device.type, enabled=False):
            bent = self.augment(Padded(values, ink.sizes[taken]))
        return self._targets.loss(self.extract(bent).values, targets[taken])

    @cached_property
    def _targets(self) -> CTCTargets:
        return CTCTargets(map(self._states, self.labels))

    def _states(self, label: str) -> tuple[int, ...]:
        units = self.labels.rules.visual_letters(label, self.right_to_left)
        numbers = (number for unit in units for number in self.alphabet.numbers(unit) or ())
        return tuple(number + 1 for number in numbers)


def _keep_what_is_missing(module: nn.Module, state: dict[str, Any], prefix: str, *_: Any) -> None:
    """Files of earlier releases have no part of this module."""
    if not any(key.startswith(prefix) for key in state):
        state.update(module.state_dict(prefix=prefix))


def _coarsely(size: float) -> int:
    """Rounded to three binary digits. A CPU compiles its kernels anew for each shape of batch."""
    step = 2 ** max(int(math.log2(size)) - 2, 0)
    return step * round(size / step)
