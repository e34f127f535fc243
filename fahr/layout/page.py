"""A page, its lines and their words. Every place is in the pixels of the upright original."""

from dataclasses import dataclass

Box = tuple[int, int, int, int]  # left, top, right, bottom
Points = tuple[tuple[int, int], ...]  # x, y


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    confidence: float
    box: Box


@dataclass(frozen=True, slots=True)
class Line:
    """The text and the words are in logical order; the baseline runs from left to right."""

    text: str
    confidence: float
    box: Box
    polygon: Points = ()
    baseline: Points = ()
    words: tuple[Word, ...] = ()
    id: str | None = None  # in the ALTO or PAGE file that gave the line


@dataclass(frozen=True, slots=True)
class Page:
    """The lines are in reading order."""

    path: str
    size: tuple[int, int]  # width, height
    lines: tuple[Line, ...] = ()
    language: str | None = None
    doubts: tuple[str, ...] = ()  # why the lines may be wrong
    error: str | None = None  # why the page could not be read

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)
