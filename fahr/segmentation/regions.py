"""Cut a page into regions, in the order of the script: from right to left, from top to bottom.

It is a recursive XY-cut. A gutter parts a block into what is above it, right of it, left of it and
below it, and each part is cut again.
"""

from collections.abc import Sequence

import numpy as np

from fahr.document.page import Region, RegionKind
from fahr.segmentation.blocks import Block, FoundLine, FoundRegion
from fahr.segmentation.component_kinds import group_numbers
from fahr.segmentation.gutters import Gutter, find_gutter
from fahr.segmentation.headings import starts_with_heading
from fahr.segmentation.margins import beyond_the_text
from fahr.segmentation.orientation import NEARLY_LEVEL, line_angles, uprightness

# Letters, of which a word has two or three: the components that are no dots.
HALF_VERSE = 17  # the most in a line that is read across a gutter
MEASURABLE = 25  # fewer do not tell their own letter height
PROSE = 7  # the fewest in a line of a narrow column: a list has fewer
LIST_NUMBER = 3  # the most
TURNABLE = 5  # fewer do not tell their own angle

LEVEL = 0.6  # letter heights: lines that meet a gutter this close together are a pair
APART = 1.5  # times the distance between groups of words: notes that are farther apart are two
LOWER = 1.5  # letter heights: a line that meets it so much lower is in the next row
LINE_END = 5  # letter heights of a line that tell where it meets the gutter
PAIRED = 0.75  # of the lines, in verse
EVEN_HALVES = 1.6  # the wider half of verse over the narrower, at the most
FULL = 0.75  # of the long lines' width: the least of a full line
MOSTLY_FULL = 0.6  # of the lines of prose
PARAGRAPH_END = 0.55  # of the usual width: a line with less ends a paragraph
SHORTEST_LIST = 3  # rows
LIST_INK = 0.75  # of the rows of pixels beside a list, at the most: a note that runs down has more
OWN_SKEW = 3  # degrees: a column that slopes more than its page is turned by itself


def find_page_regions(block: Block) -> list[FoundRegion]:
    """Of one page. What lies in its margins comes last."""
    if not (margin := beyond_the_text(block)).any():
        return find_regions(block)
    return find_regions(_measured(block.part(~margin))) + _notes(block.part(margin))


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
    """Short lines in pairs are read across, unless they are prose. Others are columns."""
    sides = right, left = _measured(block.part(gutter.right)), _measured(block.part(gutter.left))
    if not (right.lines and left.lines):
        return find_column_regions(sides)
    narrow, wide = sorted(sides, key=_usual_width)
    uneven = _usual_width(wide) > EVEN_HALVES * _usual_width(narrow)
    filled = all(map(_is_filled, sides))
    if uneven and filled and (two := _two_columns(wide)):  # with a third, they are no verse
        return find_column_regions((*two, left) if wide is right else (right, *two))
    paired = _pairs(right, left) >= max(PAIRED * max(len(right.lines), len(left.lines)), 2)
    if not paired or min(map(_line_length, sides)) > HALF_VERSE:
        return find_column_regions(sides)
    if uneven:
        return _regions(block.part(gutter.right | gutter.left).lines)
    if filled and _are_prose(right, left):
        return find_column_regions(sides)
    rows = np.append(_ends(right, 0) - LEVEL * block.height, _ends(left, 2))
    halves = right.lines + left.lines
    return _regions([halves[number] for number in rows.argsort()], "verse")


def _two_columns(block: Block) -> tuple[Block, Block] | None:
    """The right and the left one, if it holds nothing else."""
    gutter = find_gutter(block)
    if gutter is None or gutter.note is not None or (gutter.above | gutter.below).any():
        return None
    return block.part(gutter.right), block.part(gutter.left)


def find_column_regions(sides: Sequence[Block]) -> list[FoundRegion]:
    """Each at its own angle. One that runs steeply is a wide margin."""
    columns, notes = [], []
    for side in map(_measured, sides):
        angle = line_angles(side.components.mask, side.pen)[0]
        if abs(angle) > NEARLY_LEVEL + 1 and side.letters.sum() >= TURNABLE:
            notes += _regions(_turned_up(side, angle).lines, "margin")
        else:
            sloping = OWN_SKEW <= abs(angle) <= NEARLY_LEVEL + 1
            columns += find_page_regions(side.turned(angle) if sloping else side)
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
    inked = np.unique(note.components.runs.rows)
    paired = _pairs(*sides) >= max(PAIRED * len(note.lines), SHORTEST_LIST)
    if (paired and len(inked) < LIST_INK * np.ptp(inked)) or _are_numbers(block, gutter):
        return _regions(block.lines)
    kind: RegionKind = "text" if rows.min() > bottoms.max() else "margin"
    return find_regions(text) + _notes(note, kind)


def _are_numbers(block: Block, gutter: Gutter) -> bool:
    """Whether the note is only a letter or two just before some lines, and level with each."""
    (x, y), boxes = block.centres.T, block.components.boxes
    note, text = gutter.right & block.letters, gutter.left & block.letters
    numbers, counts = np.unique(block.line_numbers[note], return_counts=True)
    if gutter.note is not gutter.right or counts.max(initial=0) > LIST_NUMBER:
        return False
    for number in numbers:
        own, words = (each & (block.line_numbers == number) for each in (note, text))
        if not words.any():
            return False
        start = boxes[words, 2].max()
        row = block.lines[number].centerline.at(start - np.linspace(0, LINE_END * block.height))
        near = x[own].max() - start < LINE_END * block.height
        if not near or abs(y[own].mean() - row.mean()) > LOWER / 2 * block.height:
            return False
    return True


def _notes(margin: Block, kind: RegionKind = "margin") -> list[FoundRegion]:
    """From top to bottom, each at its own angle."""
    groups = group_numbers(margin.components, np.ones(len(margin), bool), APART * margin.height)
    notes = (margin.part(groups == group) for group in np.unique(groups[margin.letters]))
    return [region for note in notes for region in _regions(_upright(note).lines, kind)]


def _pairs(right: Block, left: Block) -> int:
    """How many lines on the right go on at the same height on the left."""
    distances = np.abs(_ends(right, 0)[:, None] - _ends(left, 2))
    return int((distances < LEVEL * max(right.height, left.height)).any(1).sum())


def _ends(side: Block, edge: int) -> np.ndarray:
    """The rows of the whole block in which the lines end, at this edge of their boxes."""
    inward = np.linspace(0, LINE_END * side.height, 8) * (1 if edge == 0 else -1)
    rows = [line.centerline.at(line.ink.box[edge] + inward).mean() for line in side.lines]
    return np.array(rows) + side.origin[1]


def _widths(side: Block) -> np.ndarray:
    return np.array([line.ink.mask.shape[1] for line in side.lines])


def _usual_width(side: Block) -> float:
    return float(np.median(_widths(side)))


def _is_filled(side: Block) -> bool:
    """Whether most lines fill its width, as in prose and verse but not in a list."""
    full = _widths(side) > FULL * np.quantile(_widths(side), 0.75)
    return bool(full.mean() >= MOSTLY_FULL and _line_length(side) >= PROSE)


def _are_prose(right: Block, left: Block) -> bool:
    """Whether a paragraph ends, or the left column ends early. Verse has no short or lone half."""
    drops = _ends(right, 0)[:, None] - _ends(left, 2)
    level = np.abs(drops) < LEVEL * right.height  # a short line without a partner may be a gloss
    for side, paired in (right, level.any(1)), (left, level.any(0)):
        if (paired & (_widths(side) < PARAGRAPH_END * _usual_width(side)))[1:].any():
            return True
    is_full = _widths(right)[-1] > PARAGRAPH_END * _usual_width(right)
    return bool(is_full and drops[-1, -1] > LOWER * right.height)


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
    flipped = angle > 90 - NEARLY_LEVEL and uprightness(level.components, level.pen).all < 0
    return level.turned(180) if flipped else level


def _regions(lines: list[FoundLine], kind: RegionKind = "text") -> list[FoundRegion]:
    return [FoundRegion(lines, Region(kind=kind))] if lines else []
