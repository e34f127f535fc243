"""What reading an image gives."""

from dataclasses import dataclass

from PIL import Image

from fahr.document.page import Box, Word
from fahr.errors import ImageError


@dataclass(frozen=True)
class Letter:
    """Where a letter lies, in the original image's pixels."""

    text: str
    box: Box


@dataclass(frozen=True)
class Candidate:
    """One reading. Scores rank the readings of one image; confidence is the chance to be right."""

    label: str
    score: float
    confidence: float
    letters: tuple[Letter, ...] = ()  # for the best candidate of a letter model, on request
    words: tuple[Word, ...] = ()  # for the best candidate of a line that was spelled freely


Prediction = list[Candidate] | ImageError  # best first, or why the image could not be read


@dataclass(frozen=True)
class Panel:
    """One step of an explanation: a picture, lines of text, or both."""

    title: str
    picture: Image.Image | None = None
    lines: tuple[str, ...] = ()
