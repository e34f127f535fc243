"""The page tree: regions, lines and words. Every place is in the pixels of the upright original."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, get_args

Box = tuple[int, int, int, int]  # left, top, right, bottom
Points = tuple[tuple[int, int], ...]  # x, y
# A cell is a table's, and a field is a form's.
RegionKind = Literal["text", "heading", "verse", "page_number", "margin", "cell", "field"]
REGION_KINDS: tuple[RegionKind, ...] = get_args(RegionKind)

# With less confidence it is probably wrong.
DOUBTFUL_WORD = 0.5
DOUBTFUL_LINE = 0.2  # the mean of its words


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    confidence: float
    box: Box

    @property
    def doubtful(self) -> bool:
        return self.confidence < DOUBTFUL_WORD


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

    @property
    def doubtful(self) -> bool:
        """Whether nearly all its words are probably wrong."""
        return bool(self.text) and mean_confidence(self.words or [self]) < DOUBTFUL_LINE


@dataclass(frozen=True, slots=True)
class Region:
    """The lines are in reading order."""

    lines: tuple[Line, ...] = ()
    polygon: Points = ()  # none if the region is just the box around its lines
    kind: RegionKind = "text"
    id: str | None = None
    # The place of a cell, each from 0. Column 0 is the rightmost.
    table: int | None = None
    row: int | None = None
    column: int | None = None

    @property
    def box(self) -> Box:
        outlines = (line.polygon or corners(line.box) for line in self.lines)
        return bounds(self.polygon or tuple(point for points in outlines for point in points))


@dataclass(frozen=True, slots=True)
class Page:
    """`lines` is always the lines of all `regions`, in reading order.

    Set both by `with_regions`. Lines that are given on their own make one region.
    """

    path: str
    size: tuple[int, int]  # width, height
    lines: tuple[Line, ...] = ()
    language: str | None = None
    doubts: tuple[str, ...] = ()  # why the lines may be wrong
    error: str | None = None  # why the page could not be read
    regions: tuple[Region, ...] = ()
    rotation: float = 0.0  # degrees anticlockwise, by which the page was turned for reading

    def __post_init__(self) -> None:
        if (lines := tuple(self.lines)) != _lines_of(self.regions):
            object.__setattr__(self, "regions", (Region(lines),) if lines else ())

    @property
    def text(self) -> str:
        return "\n".join(self.text_lines())

    def text_lines(self, show: Callable[[Line], str] = lambda line: line.text) -> list[str]:
        """Its plain text. A table's row is one line, with tabs between the cells."""
        shown: list[str] = []
        for table, group in groupby(self.regions, lambda region: region.table):
            regions = list(group)
            if table is None:
                shown += (show(line) for line in _lines_of(regions))
                continue
            columns = range(1 + max(cell.column or 0 for cell in regions))
            for _, cells in groupby(regions, lambda cell: cell.row):
                texts = {cell.column or 0: " ".join(map(show, cell.lines)) for cell in cells}
                shown.append("\t".join(texts.get(column, "") for column in columns))
        return shown

    def with_regions(self, regions: Iterable[Region]) -> "Page":
        regions = tuple(regions)
        return replace(self, regions=regions, lines=_lines_of(regions))

    def with_lines(self, lines: Iterable[Line | None]) -> "Page":
        """One for each line, in its place. None removes it, and a region goes with its last.

        But a cell stays, so that its table keeps its shape.
        """
        new = [line for line, _ in zip(lines, self.lines, strict=True)]
        regions, start = [], 0
        for region in self.regions:
            kept = tuple(filter(None, new[start : (start := start + len(region.lines))]))
            if kept or not region.lines or region.table is not None:
                regions.append(replace(region, lines=kept))
        return self.with_regions(regions)


def mean_confidence(words: Sequence[Word | Line]) -> float:
    """Weighted by length: the share of the text that is expected to lie in right words."""
    length = sum(len(word.text) for word in words)
    return sum(len(word.text) * word.confidence for word in words) / max(length, 1)


def corners(box: Box) -> Points:
    left, top, right, bottom = box
    return (left, top), (right, top), (right, bottom), (left, bottom)


def bounds(points: Points) -> Box:
    xs, ys = zip(*points or [(0, 0)], strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _lines_of(regions: Iterable[Region]) -> tuple[Line, ...]:
    return tuple(line for region in regions for line in region.lines)
