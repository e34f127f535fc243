"""What a decoder gives."""

from typing import NamedTuple

LetterSpan = tuple[str, float, float]  # a letter and its two edges, as shares of the ink's width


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
