"""What reading asks of a recogniser, and the abilities that only some of them have."""

from collections.abc import Iterable
from os import PathLike
from typing import ClassVar, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
import torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.imaging.ink import Mask
from fahr.models.calibration import Calibration
from fahr.models.familiarity import Familiarity
from fahr.ops.padded import Padded
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

Words = Lexicon | Iterable[str] | str | PathLike[str]  # a string is a file's path
Span = tuple[str, float, float]  # a letter and its two edges, as shares of the ink's width


class WordSpan(NamedTuple):
    """The edges are shares of the normalised ink's width, without its margins."""

    text: str
    confidence: float
    left: float
    right: float


class Decoded(NamedTuple):
    """A finished reading: in logical order, spelled for its language, and calibrated."""

    text: str
    score: float
    confidence: float
    words: tuple[WordSpan, ...] = ()


class Scorer(Protocol):
    """Every recogniser: ink mask, normalised ink, features, scores over a lexicon."""

    name: ClassVar[str]
    reads: ClassVar[str]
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

    def readable(self, words: Words) -> Lexicon: ...


@runtime_checkable
class Speller(Protocol):
    def spell(self, features: Padded, top_k: int) -> list[list[tuple[str, float]]]:
        """For each image the best (text, score) readings without a lexicon, best first."""


@runtime_checkable
class Decoder(Protocol):
    """Reads writing of any length, freely or by a pattern."""

    def check_pattern(self, pattern: Pattern) -> None:
        """Refuse a pattern that cannot be searched, before any image is read."""

    def decode(
        self,
        features: Padded,
        ink: Padded | None,
        top_k: int,
        pattern: Pattern | None,
        language: str | None,
    ) -> list[list[Decoded]]:
        """For each image its readings, best first. Given the ink, the best one has its words."""

    def calibrate_text(
        self, batches: Iterable[tuple[Padded, list[str]]], pattern: Pattern | None
    ) -> None:
        """Fit the confidences of `decode` to held-out features and their labels."""


@runtime_checkable
class Searcher(Protocol):
    def shortlist(self, features: Padded, lexicon: Lexicon, top_k: int) -> tuple[Tensor, Tensor]:
        """The (batch, n) scores and places of the best entries, without scoring them all."""


@runtime_checkable
class Aligner(Protocol):
    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[Span]]:
        """For each image, where the letters of its word lie."""


def check_spelling(kind: type[Scorer]) -> None:
    if not issubclass(kind, Speller | Decoder):
        raise FahrError(f"{kind.name} cannot spell freely; neural_hmm and primitives can")
