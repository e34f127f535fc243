"""What reading asks of a recogniser, and the abilities that only some of them have."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from typing import ClassVar, Protocol, Self

import numpy as np
import torch
from torch import Tensor

from fahr.decoding.decoder import Decoder
from fahr.decoding.results import Decoded, LetterSpan
from fahr.errors import FahrError
from fahr.imaging.ink import Mask
from fahr.models.calibration import Calibration
from fahr.models.familiarity import Familiarity
from fahr.ops.padded import Padded
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

LexiconSource = Lexicon | Iterable[str] | str | PathLike[str]  # a string is a file's path


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """A recogniser's `can`. All code asks this, and never the recogniser's type."""

    search_lexicon: bool = False  # it holds a `decoder`, and reads any word of its letters
    locate_letters: bool = False  # by `locate`
    spell: bool = False  # it reads without a lexicon: by `decode` if it reads lines, else `spell`
    read_lines: bool = False  # of any length, also by a pattern, with a box for each word
    adapt: bool = False  # `init=`, by `adopt`
    learn_text: bool = False  # it trains on an open vocabulary: pages, data.text, data.unlabelled


class Scorer(Protocol):
    """Ink mask, normalised ink, features, scores. `Recognizer` describes each member."""

    name: ClassVar[str]
    reads: ClassVar[str]
    can: ClassVar[Abilities]
    labels: Lexicon
    calibration: Calibration
    familiarity: Familiarity | None
    poor_score: float

    @property
    def device(self) -> torch.device: ...

    @property
    def reads_freely(self) -> bool: ...

    def calibration_among(self, lexicon: Lexicon) -> Calibration: ...

    def calibrated_for(self, free: bool) -> bool: ...

    def eval(self) -> Self: ...

    def prepare(self, mask: Mask) -> np.ndarray: ...

    def prepare_with_places(self, mask: Mask) -> tuple[np.ndarray, np.ndarray]: ...

    def extract(self, ink: Padded) -> Padded: ...

    def score(self, features: Padded, lexicon: Lexicon) -> Tensor: ...

    def can_read(self, word: str) -> bool: ...

    def readable(self, words: LexiconSource) -> Lexicon: ...

    # Only where `can` says so:

    @property
    def decoder(self) -> Decoder: ...

    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[LetterSpan]]: ...

    def spell(self, features: Padded, top_k: int) -> list[list[tuple[str, float]]]: ...

    def check_pattern(self, pattern: Pattern) -> None: ...

    def decode(
        self,
        features: Padded,
        ink: Padded | None,
        top_k: int,
        pattern: Pattern | None,
        language: str | None,
    ) -> list[list[Decoded]]: ...


def check_spelling(kind: Scorer | type[Scorer]) -> None:
    if not kind.can.spell:
        raise FahrError(f"{kind.name} cannot spell freely; neural_hmm and primitives can")
