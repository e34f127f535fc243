"""A block is the ink of a page or of a part of it. It knows its lines and its place on the page."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from fahr.document.page import Line, Region
from fahr.errors import ImageError
from fahr.imaging.binarize import median_pen_width
from fahr.imaging.components import Flags, Mask, as_bytes, bounding_box
from fahr.imaging.ink import Ink
from fahr.imaging.run_components import RunComponents
from fahr.segmentation.assignment import UNASSIGNED, assign_ink
from fahr.segmentation.centerlines import Centerline, find_centerlines
from fahr.segmentation.component_kinds import SMALLEST_LETTER, letter_height
from fahr.segmentation.deskew import PageTransform, turned
from fahr.segmentation.line_images import cut_line

LARGEST_DOT = 2  # squared pen widths: what is no larger has no say in where the lines run
SLOPING_LINE = 4  # width over height: a longer lone line gets a baseline that slopes

# Letter heights.
BLOCK_MARGIN = 1  # of paper around a block's ink
POLYGON_STEP = 0.5
POLYGON_CORE = 0.25  # a polygon reaches this far to each side of the centerline, ink or not
BASELINE_STEP = 5
BASELINE_DROP = 0.125  # below the centerline


@dataclass(frozen=True)
class FoundLine:
    """The ink's box and the centerline are in the view of `transform`."""

    ink: Ink
    centerline: Centerline
    height: float  # of a letter
    transform: PageTransform

    @classmethod
    def alone(cls, ink: Ink, transform: PageTransform) -> "FoundLine":
        """Ink that is known to be one line."""
        left, top, right, _ = ink.box
        y, x = np.nonzero(ink.mask)
        slope = np.polyfit(x, y, 1)[0] if right - left > SLOPING_LINE * len(ink.mask) else 0
        ends = np.array([0, right - left])
        centerline = Centerline(left + ends, top + np.median(y - slope * x) + slope * ends)
        return cls(ink, centerline, len(ink.mask) / 2, transform)

    def outlined(self) -> Line:
        """In the original's pixels. The polygon follows the top and the bottom of the ink."""
        (left, top, right, bottom), height = self.ink.box, self.height
        step = max(round(POLYGON_STEP * height), 2)
        starts, window = np.arange(0, right - left, step), np.ones((1, step), np.uint8)
        slices = cv2.dilate(as_bytes(self.ink.mask), window, anchor=(0, 0))[:, ::step]
        x, core = np.append(left + starts, right), POLYGON_CORE * height
        middle, inked = self.centerline.at(x[:-1]).clip(top, bottom), slices.any(0)
        tops = np.minimum(np.where(inked, top + slices.argmax(0), np.inf), middle - core)
        ends = np.maximum(np.where(inked, bottom - slices[::-1].argmax(0), 0), middle + core)
        upper = np.minimum(np.append(tops, np.inf), np.append(np.inf, tops)).clip(top)
        lower = np.maximum(np.append(ends, 0), np.append(0, ends)).clip(None, bottom)
        polygon = np.concatenate((np.stack((x, upper), 1), np.stack((x, lower), 1)[::-1]))
        along = np.linspace(left, right, 2 + int((right - left) / (BASELINE_STEP * height)))
        below = (self.centerline.at(along) + BASELINE_DROP * height).clip(top, bottom)
        baseline = self.transform.points(np.stack((along, below), 1))
        return Line("", 0.0, self.transform.box(polygon), self.transform.points(polygon), baseline)


@dataclass(frozen=True)
class FoundRegion:
    lines: list[FoundLine]
    region: Region = field(default_factory=Region)  # all about it but its lines


@dataclass(frozen=True, eq=False)
class Block:
    components: RunComponents
    transform: PageTransform  # of their mask
    pen: float
    height: float  # of a letter
    origin: tuple[int, int] = (0, 0)  # x and y in the block that this one is a part of

    @classmethod
    def of(cls, mask: Mask, transform: PageTransform, pen: float | None = None) -> "Block":
        components, pen = RunComponents.of(mask), pen or median_pen_width(mask)
        height = letter_height(components, pen) if len(components) else pen
        return cls(components, transform, pen, height)

    def __len__(self) -> int:
        return len(self.components)

    def part(self, keep: Flags) -> "Block":
        """Some of the components, cropped. Pen and letter height stay the whole's."""
        margin, (rows, columns) = round(BLOCK_MARGIN * self.height), self.components.runs.shape
        boxes = self.components.boxes[keep] if keep.any() else np.array([(0, 0, 1, 1)])
        box = np.add(bounding_box(boxes), (-margin, -margin, margin, margin))
        window = tuple(box.clip(0, (columns, rows) * 2).tolist())
        components = self.components.subset(keep).within(window)
        return Block(components, self.transform.cropped(window), self.pen, self.height, window[:2])

    def measured(self) -> "Block":
        """With its own pen and letter height."""
        pen = median_pen_width(self.components.mask)
        height = letter_height(self.components, pen)
        return Block(self.components, self.transform, pen, height, self.origin)

    def turned(self, angle: float) -> "Block":
        return Block.of(turned(self.components.mask, angle), self.transform.turned(angle))

    @cached_property
    def centres(self) -> np.ndarray:
        """(components, 2): x and y."""
        return (self.components.boxes[:, :2] + self.components.boxes[:, 2:]) / 2

    @cached_property
    def letters(self) -> Flags:
        """The components that are larger than dots and marks."""
        large = self.components.sizes.max(1) >= SMALLEST_LETTER * self.height
        return large & (self.components.areas > LARGEST_DOT * self.pen**2)

    @property
    def lines(self) -> list[FoundLine]:
        """From top to bottom, each right across the block."""
        return self._assigned[0]

    @property
    def line_numbers(self) -> np.ndarray:
        """(components,): the line of each, or `UNASSIGNED`."""
        return self._assigned[1]

    def as_one_line(self) -> list[FoundLine]:
        """None if it is only dust."""
        with suppress(ImageError):
            return [FoundLine.alone(cut_line(self.components, self.height), self.transform)]
        return []

    @cached_property
    def _assigned(self) -> tuple[list[FoundLine], np.ndarray]:
        components, found = self.components, list[FoundLine]()
        numbers, most = np.full(len(self), UNASSIGNED), np.zeros(len(self))
        strokes = components.subset(components.areas > LARGEST_DOT * self.pen**2).runs
        if not (centerlines := find_centerlines(strokes, self.height)):
            return found, numbers
        pieces, lines = assign_ink(components, centerlines, self.height, self.pen)
        order = lines.astype(np.int16).argsort(kind="stable")
        _, *runs = np.split(order, np.searchsorted(lines[order], range(len(centerlines))))
        for own, centerline in zip(runs, centerlines, strict=True):
            try:
                ink = cut_line(pieces.having(own), self.height)
            except ImageError:  # it was no line
                continue
            shares = np.bincount(pieces.owners[own], pieces.runs.lengths[own], len(self))
            numbers[shares > most], most = len(found), np.maximum(most, shares)
            found.append(FoundLine(ink, centerline, self.height, self.transform))
        return found, numbers
