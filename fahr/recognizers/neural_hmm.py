"""Letter HMMs with emissions from a convolutional network, trained through the forward sum."""

import math
from collections.abc import Sequence
from itertools import pairwise

import msgspec
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.drawing.pictures import with_stripes
from fahr.errors import FahrError
from fahr.imaging.geometry import standard_word, widen
from fahr.imaging.ink import Mask
from fahr.models.calibration import Calibration
from fahr.models.frame_network import HEIGHT, STRIDE, FrameNetwork
from fahr.models.hmm.spelling import beam_search
from fahr.ops.distort import distort, vary_pen
from fahr.ops.padded import Padded
from fahr.ops.stripes import reverse
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.letter_hmm import Direction, Layout, LetterHMM
from fahr.recognizers.shared.settings import Amount, Positive, Settings, Share, Size
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.text.alphabet import own_spelling, plain_letters
from fahr.text.direction import to_logical
from fahr.text.forms import writing_order
from fahr.text.lexicon import Lexicon, Shapes
from fahr.text.units import written_ways

BLANK = 0  # the state between letters; letter n has the state n + 1
MAX_WIDTH = 1024


class NeuralSettings(Settings, frozen=True):
    direction: Direction = "auto"
    letters: tuple[str, ...] = ()  # those of the model that this one started from
    channels: Size = 24
    hidden: Size = 192
    dropout: Share = 0.1
    images: Size = 300_000
    epochs: Size = 150
    batch_size: Size = 48
    rate: Positive = 0.004
    weight_decay: Amount = 0.1
    distortion: Amount = 1.0
    letter_bonus: Amount = 1.5


class NeuralHMM(LetterHMM):
    """The topology is CTC's: one state for each letter, and an optional blank between them."""

    name = "neural_hmm"
    settings_type = NeuralSettings
    settings: NeuralSettings
    sums_paths = True
    entries = 2
    margin = 6
    transitions: Tensor

    def __init__(self, settings: NeuralSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels, settings.direction, settings.letters)
        states = 1 + len(self.alphabet)
        self.network = FrameNetwork(states, settings.channels, settings.hidden, settings.dropout)
        self.calibration = Calibration(open_set=True)
        self.register_buffer("transitions", torch.zeros(states, 3), persistent=False)
        self.transitions[BLANK, 2] = -torch.inf  # no letter is skipped
        self._adopted = False

    def prepare(self, mask: Mask) -> np.ndarray:
        return widen(standard_word(mask, HEIGHT, MAX_WIDTH), self.margin)

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        logits = self.network(ink)
        frames = Padded.frames(logits.values.log_softmax(2), logits.lengths)
        return reverse(frames) if self.right_to_left else frames

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        """An unsure network favours short words, so each letter earns a bonus.

        It is counted from the number of letters seen, so that scores still compare across images.
        """
        chances = features.values[..., 1:].exp() * features.present[..., None]
        seen = (chances * (1 - F.pad(chances, (0, 0, 1, -1)))).sum((1, 2))
        search = self.search(lexicon)  # a word's ways are equally long
        sizes = search.sizes.new_zeros(len(lexicon)).scatter(0, search.words, search.sizes)
        letters = sizes.to(self.device) // 2
        bonus = self.settings.letter_bonus * (letters - seen[:, None])
        return super().score(features, lexicon) + bonus

    def emit(self, features: Padded) -> tuple[Padded, Tensor]:
        return features, self.transitions

    def ways_of(self, word: str) -> list[Shapes]:
        return [plain_letters(word)] if self.labels.format1 else [*map(tuple, written_ways(word))]

    def lay_out(self, units: Sequence[tuple[int, int]]) -> Layout:
        pairs = [[(number + 1, place), (BLANK, -1)] for number, place in units]
        return [(BLANK, -1), *(state for pair in pairs for state in pair)]

    def fits(self, label: str, width: int) -> bool:
        """Whether ink of this width has a frame for each letter, and a blank between twins."""
        way = self.ways_of(label)[0]
        return len(way) + sum(a == b for a, b in pairwise(way)) <= math.ceil(width / STRIDE)

    def stages(self, samples: int) -> list[Stage]:
        settings = self.settings
        epochs = min(settings.epochs, math.ceil(settings.images / samples))
        rate = settings.rate / 3 if self._adopted else settings.rate
        rates = [(list(self.network.parameters()), rate)]
        batch_size, decay = settings.batch_size, settings.weight_decay
        return [GradientStage("network", self._loss, rates, epochs, batch_size, decay, muon=True)]

    def spell(self, features: Padded, top_k: int) -> list[list[tuple[str, float]]]:
        own = own_spelling(self.labels)

        def text(states: tuple[int, ...]) -> str:
            units = tuple(self.alphabet.units[state - 1] for state in states)
            if not self.labels.format1:
                return to_logical("".join(units).translate(own), self.right_to_left)
            order = writing_order(units, self.right_to_left)  # its own inverse
            return "".join(units[place] for place in order).translate(own)

        beams = (beam_search(frames, top_k) for frames in features.unbind())
        return [[(text(states), score) for states, score in beam if states] for beam in beams]

    def adopt(self, earlier: Recognizer) -> "NeuralHMM":
        if not isinstance(earlier, NeuralHMM):
            raise FahrError(f"neural_hmm cannot start from a {earlier.name} model")
        kept = {"channels": earlier.settings.channels, "hidden": earlier.settings.hidden}
        settings = msgspec.structs.replace(self.settings, letters=earlier.alphabet.units, **kept)
        if settings.direction == "auto" and earlier.right_to_left:
            settings = msgspec.structs.replace(settings, direction="rtl")
        model = NeuralHMM(settings, self.labels.under(earlier.labels.key))  # its rules of text
        state = earlier.network.state_dict()
        for key, fresh in model.network.head.state_dict().items():  # new letters come last
            known = state[f"head.{key}"]
            state[f"head.{key}"] = torch.cat([known, fresh[len(known) :]])
        model.network.load_state_dict(state)
        model._adopted = True
        return model

    def explain(self, mask: Mask, label: str) -> list[Panel]:
        frames = Panel("frames", with_stripes(self.prepare(mask), STRIDE, STRIDE, 3))
        return [frames, *super().explain(mask, label)]

    def _loss(self, ink: Padded, targets: Tensor) -> Tensor:
        with torch.autocast(targets.device.type, enabled=False):
            bent = self._bend(ink)
        frames = self.extract(bent)
        states = self.search(self.labels).states(targets[:, None])
        scores = self.likelihood(frames, self.transitions, states)
        return -scores.where(scores.isfinite(), 0).mean()

    def _bend(self, ink: Padded) -> Padded:
        """Distort the batch and stretch it to one width, of few kinds: each costs a compilation."""
        strength = self.settings.distortion
        stretch = math.exp(0.15 * strength * (2 * torch.rand(1, device="cpu").item() - 1))
        width = 16 * max(round(ink.widths.float().mean().item() * stretch / 16), 2)
        bent = distort(ink, strength, torch.full_like(ink.widths, width))
        return Padded(vary_pen(bent.values, min(strength, 1)), bent.sizes)
