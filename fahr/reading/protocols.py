"""What reading asks of a recogniser, and the abilities that only some of them have."""

from collections.abc import Iterable
from os import PathLike
from typing import ClassVar, Protocol, Self, runtime_checkable

import numpy as np
import torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.imaging.ink import Mask
from fahr.models.calibration import Calibration
from fahr.ops.padded import Padded
from fahr.text.lexicon import Lexicon

Words = Lexicon | Iterable[str] | str | PathLike[str]  # a string is a file's path
Span = tuple[str, float, float]  # a letter and its two edges, as shares of the ink's width


class Scorer(Protocol):
    """Every recogniser: ink mask, normalised ink, features, scores over a lexicon."""

    name: ClassVar[str]
    labels: Lexicon
    calibration: Calibration

    @property
    def device(self) -> torch.device: ...

    def eval(self) -> Self: ...

    def prepare(self, mask: Mask) -> np.ndarray: ...

    def extract(self, ink: Padded) -> Padded: ...

    def score(self, features: Padded, lexicon: Lexicon) -> Tensor: ...

    def readable(self, words: Words) -> Lexicon: ...


@runtime_checkable
class Speller(Protocol):
    def spell(self, features: Padded, top_k: int) -> list[list[tuple[str, float]]]:
        """For each image the best (text, score) readings without a lexicon, best first."""


@runtime_checkable
class Aligner(Protocol):
    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[Span]]:
        """For each image, where the letters of its word lie."""


def check_spelling(kind: type[Scorer]) -> None:
    if not issubclass(kind, Speller):
        raise FahrError(f"{kind.name} cannot spell freely; neural_hmm and primitives can")
