"""Cut a page into regions, in the order of the script: from right to left, from top to bottom.

It is a recursive XY-cut. A gutter parts a block into what is above it, right of it, left of it and
below it, and each part is cut again.
"""

from collections.abc import Sequence

import numpy as np

from fahr.document.page import Region, RegionKind
from fahr.segmentation.blocks import Block, FoundLine, FoundRegion
from fahr.segmentation.gutters import Gutter, find_gutter
from fahr.segmentation.headings import starts_with_heading
from fahr.segmentation.orientation import NEARLY_LEVEL, line_angles, seems_upside_down

# Letters, of which a word has two or three: the components that are no dots.
HALF_VERSE = 17  # the most in a line that is read across a gutter
MEASURABLE = 25  # fewer do not tell their own letter height
TURNABLE = 5  # fewer do not tell their own angle

LEVEL = 0.6  # letter heights: lines that meet a gutter this close together are a pair
LINE_END = 5  # letter heights of a line that tell where it meets the gutter
PAIRED = 0.75  # of the lines, in verse
EVEN_HALVES = 1.6  # the wider half of verse over the narrower, at the most
SHORTEST_LIST = 3  # rows
LIST_INK = 0.75  # of the rows of pixels beside a list, at the most: a note that runs down has more
OWN_SKEW = 3  # degrees: a column that slopes more than its page is turned by itself


def find_regions(block: Block) -> list[FoundRegion]:
    if not block.lines:
        return []
    gutter = find_gutter(block)
    if starts_with_heading(block):
        heading = _regions(block.lines[:1], "heading")
        if gutter is None:
            return heading + _regions(block.lines[1:])
        return heading + find_regions(block.part(block.line_numbers != 0))
    if gutter is None:
        return _regions(block.lines)
    if gutter.note is not None:
        return _with_note(block, gutter)
    above, below = (find_regions(block.part(each)) for each in (gutter.above, gutter.below))
    return above + _side_by_side(block, gutter) + below


def _side_by_side(block: Block, gutter: Gutter) -> list[FoundRegion]:
    """Short lines in pairs are read across. Others are columns, or the pages of a spread."""
    sides = right, left = _measured(block.part(gutter.right)), _measured(block.part(gutter.left))
    paired = _pairs(right, left) >= max(PAIRED * max(len(right.lines), len(left.lines)), 2)
    if not paired or min(map(_line_length, sides)) > HALF_VERSE:
        return find_column_regions(sides)
    narrow, wide = sorted(np.median([x.ink.mask.shape[1] for x in side.lines]) for side in sides)
    if wide > EVEN_HALVES * narrow:
        return _regions(block.part(gutter.right | gutter.left).lines)
    rows = np.append(_ends(right, 0) - LEVEL * block.height, _ends(left, 2))
    halves = right.lines + left.lines
    return _regions([halves[number] for number in rows.argsort()], "verse")


def find_column_regions(sides: Sequence[Block]) -> list[FoundRegion]:
    """Each at its own angle. One that runs steeply is a wide margin."""
    columns, notes = [], []
    for side in map(_measured, sides):
        angle = line_angles(side.components.mask, side.pen)[0]
        if abs(angle) > NEARLY_LEVEL + 1 and side.letters.sum() >= TURNABLE:
            notes += _regions(_turned_up(side, angle).lines, "margin")
        else:
            sloping = OWN_SKEW <= abs(angle) <= NEARLY_LEVEL + 1
            columns += find_regions(side.turned(angle) if sloping else side)
    return columns + notes


def _with_note(block: Block, gutter: Gutter) -> list[FoundRegion]:
    """A note follows the text. But the numbers of a list belong to its lines."""
    assert gutter.note is not None
    note, text = block.part(gutter.note), block.part(~gutter.note)
    sides = (note, text) if gutter.note is gutter.right else (text, note)
    tops, bottoms = block.components.boxes[~gutter.note & block.letters, 1::2].T
    rows = block.centres[gutter.note & block.letters, 1]
    if rows.max() < tops.min():
        return _regions(note.lines) + find_regions(text)
    inked = np.flatnonzero(note.components.mask.any(1))
    paired = _pairs(*sides) >= max(PAIRED * len(note.lines), SHORTEST_LIST)
    if paired and len(inked) < LIST_INK * np.ptp(inked):
        return _regions(block.lines)
    kind: RegionKind = "text" if rows.min() > bottoms.max() else "margin"
    return find_regions(text) + _regions(_upright(note).lines, kind)


def _pairs(right: Block, left: Block) -> int:
    """How many lines on the right go on at the same height on the left."""
    distances = np.abs(_ends(right, 0)[:, None] - _ends(left, 2))
    return int((distances < LEVEL * max(right.height, left.height)).any(1).sum())


def _ends(side: Block, edge: int) -> np.ndarray:
    """The rows of the whole block in which the lines end, at this edge of their boxes."""
    inward = np.linspace(0, LINE_END * side.height, 8) * (1 if edge == 0 else -1)
    rows = [line.centerline.at(line.ink.box[edge] + inward).mean() for line in side.lines]
    return np.array(rows) + side.origin[1]


def _line_length(side: Block) -> float:
    """In letters."""
    return float(np.median(np.bincount(side.line_numbers[side.letters] + 1, minlength=2)[1:]))


def _measured(part: Block) -> Block:
    return part.measured() if part.letters.sum() >= MEASURABLE else part


def _upright(note: Block) -> Block:
    """A note may run at any angle, and is often written smaller."""
    angle = line_angles(note.components.mask, note.pen / 2, prefer_level=False)[0]
    if abs(angle) <= NEARLY_LEVEL or note.letters.sum() < TURNABLE:
        return _measured(note)
    return _turned_up(note, angle)


def _turned_up(note: Block, angle: float) -> Block:
    level = note.turned(angle)
    flipped = angle > 90 - NEARLY_LEVEL and seems_upside_down(level.components.mask, level.pen)
    return level.turned(180) if flipped else level


def _regions(lines: list[FoundLine], kind: RegionKind = "text") -> list[FoundRegion]:
    return [FoundRegion(lines, Region(kind=kind))] if lines else []
