"""Find a gutter: a strip of paper that runs down between columns, half-verses or a margin's notes.

Spaces between words may line up by chance. A gutter is wider than they are, in many lines.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fahr.imaging.components import Flags, Mask
from fahr.segmentation.assignment import UNASSIGNED
from fahr.segmentation.blocks import Block

TILTS = 0, -2, 2, -4, 4, -7, 7  # degrees: lines may slope while their ends stay one below another

# Letter heights.
CELL = 0.2  # of the grid on which gutters are looked for
NARROWEST = 0.6
LEAST_SPACE = 0.6
FLUSH = 1.5  # a line that ends this close to a gutter is flush with it

# A line's gap counts for its width in spaces, less one.
SPACE_PERCENTILE = 80  # of the gaps between letters: the width of a space
MOST_OF_A_LINE = 3
EVIDENCE, EVIDENCE_IN_PART = 5, 8.5  # needed by a gutter through all lines, and through some
EVIDENCE_OF_A_NOTE = 2.5  # needed of each line beside it, on average

# A line whose gap is less than half the others' may span the gutter. It does if it is set apart,
# or if the gap is narrow and the line does not go on just where the left column's lines start.
SPANNING_GAP = 1.8  # spaces
ALIGNED = 0.4  # letter heights
SET_APART = 1.4  # times the usual distance from line to line, on each side
SHORTEST_PITCH = 2.5  # letter heights: side by side, lines may alternate and so seem closer

# The gap between a line and a note, over the line's wide spaces or else a letter height.
NOTE_GAP, NOTE_GAP_IF_FLUSH = 2, 1.3
FEWEST_FLUSH = 4  # lines, and half of them, make the text's edge flush
MARGIN_WIDTH, MARGIN_LETTERS = 0.4, 0.3  # of those of the text beside it, at the most
LINES_BESIDE_NOTE = 3, 7  # the fewest, if they are all the block's lines and if not


@dataclass(frozen=True)
class Gutter:
    """Each component of its block is in one of the four parts."""

    above: Flags
    right: Flags
    left: Flags
    below: Flags
    note: Flags | None  # the side that is a margin, if one is


class _Gaps(NamedTuple):
    """Each array is (lines, cells)."""

    free: np.ndarray  # there is room for a gutter
    widths: np.ndarray  # of the gap between two letters; 0 on ink and beyond the line's ends
    spaces: np.ndarray  # the same, only in each gap's first cell
    left: np.ndarray  # the last inked cell up to here, or minus infinity
    ends: tuple[np.ndarray, np.ndarray]  # just beyond the line's right end, and its left


class _Candidate(NamedTuple):
    merit: tuple[Any, ...]
    tilt: float
    x: float  # at the block's top
    first: int  # line
    last: int
    is_margin: bool


def find_gutter(block: Block) -> Gutter | None:
    """The one with the most writing on its lesser side."""
    letters = block.letters & (block.line_numbers != UNASSIGNED)
    if len(block.lines) < 2 or not letters.any():
        return None
    set_apart = _are_set_apart(block)
    found = [each for tilt in TILTS for each in _candidates(block, letters, set_apart, tilt)]
    if not found:
        return None
    _, tilt, x, first, last, is_margin = max(found)
    lines, y = block.line_numbers.copy(), block.centres[:, 1]
    loose = lines == UNASSIGNED
    distances = np.abs(block.centres[loose, None] - block.centres[letters]) @ (0.2, 1)
    lines[loose] = lines[letters][distances.argmin(1)]
    beside, on_right = (first <= lines) & (lines <= last), block.centres[:, 0] - shift(y, tilt) > x
    right, left = beside & on_right, beside & ~on_right
    note = min(right, left, key=lambda side: _width(block, side & letters)) if is_margin else None
    return Gutter(lines < first, right, left, lines > last, note)


def _candidates(
    block: Block, letters: Flags, set_apart: Flags, tilt: float
) -> Iterator[_Candidate]:
    step, count = CELL * block.height, len(block.lines)
    edges = block.components.boxes[letters, ::2] - shift(block.centres[letters, 1:], tilt)
    starts, stops = ((edges - edges.min()) / step).round().astype(int).T
    lines = block.line_numbers[letters]
    free, gaps, spaces, left, ends = _gaps(lines, starts, stops, count)
    if not spaces.any():
        return
    space = max(np.percentile(spaces[spaces > 0], SPACE_PERCENTILE), LEAST_SPACE / CELL)
    widest = np.sort(spaces)[:, -3:][:, :1]  # but two, which may be before notes
    nearness = np.maximum(widest, 1 / CELL) / gaps.clip(1) * (gaps > 0)

    # A run is the lines, one below another, that leave a cell free.
    width, crossings = free.shape[1], (~free).cumsum(0)
    runs = (crossings * width + np.arange(width))[free]

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(runs, values[free], (count + 1) * width)

    lengths, both, evidence = total(free), total(gaps > 0), total(_evidence(gaps / space))
    whole = lengths == count
    strong = evidence >= np.where(whole, EVIDENCE, EVIDENCE_IN_PART)
    apart = (evidence >= EVIDENCE_OF_A_NOTE * both) & (total(nearness > 1 / NOTE_GAP) == 0)
    flush = np.maximum(*map(total, ends)) >= np.maximum(lengths / 2, FEWEST_FLUSH)
    apart |= flush & (total(nearness > 1 / NOTE_GAP_IF_FLUSH) == 0)
    apart &= (whole | (both > 0)) & (lengths >= np.where(whole, *LINES_BESIDE_NOTE))
    for run in np.flatnonzero(strong | apart).tolist():
        cell = run % width
        own = np.flatnonzero(free[:, cell] & (crossings[:, cell] == run // width))
        spanning = _spanning(gaps[own, cell] / space, left[own, cell], set_apart[own])
        inner = np.s_[spanning.argmin() : len(own) - spanning[::-1].argmin()]
        first, last = own[inner][[0, -1]]
        beside = (first <= lines) & (lines <= last)
        sides = beside & (stops <= cell), beside & (stops > cell)
        few, many = sorted(map(np.count_nonzero, sides))
        if not few:
            continue
        narrow, wide = sorted(stops[side].max() - starts[side].min() for side in sides)
        is_margin = bool(narrow < MARGIN_WIDTH * wide and few < MARGIN_LETTERS * many)
        if strong[run] or is_margin:
            merit = not spanning[inner].any(), few, last - first, evidence[run]
            yield _Candidate(merit, tilt, edges.min() + (cell + 0.5) * step, first, last, is_margin)


def _spanning(gaps: np.ndarray, left: np.ndarray, set_apart: Flags) -> Flags:
    """The lines that span the columns, and only have a space where the gutter is."""
    if not (both := gaps > 0).any():
        return both
    aligned = (np.abs(left - np.median(left[both])) <= ALIGNED / CELL) & (gaps > 1)
    narrow = both & (gaps < np.median(gaps[both]) / 2)
    return narrow & (set_apart | ((gaps < SPANNING_GAP) & ~aligned))


def _are_set_apart(block: Block) -> Flags:
    """(lines,): those with more room above and below than is usual."""
    steps = np.diff([sum(line.centerline.rows) / 2 for line in block.lines])
    usual = max(float(np.median(steps)), SHORTEST_PITCH * block.height)
    wide = np.pad(steps > SET_APART * usual, 1, constant_values=True)
    return wide[:-1] & wide[1:]


def inked_cells(lines: np.ndarray, starts: np.ndarray, stops: np.ndarray, count: int) -> Mask:
    """(count, cells), from each letter's line, its first cell and the one after its last."""
    changes = np.zeros((count, stops.max() + 1), int)
    np.add.at(changes, (lines, starts), 1)
    np.add.at(changes, (lines, stops), -1)
    return changes.cumsum(1) > 0


def _gaps(lines: np.ndarray, starts: np.ndarray, stops: np.ndarray, count: int) -> _Gaps:
    inked = inked_cells(lines, starts, stops, count)
    cells = np.arange(inked.shape[1], dtype=float)
    before = np.maximum.accumulate(np.where(inked, cells, -np.inf), 1)
    after = np.minimum.accumulate(np.where(inked, cells, np.inf)[:, ::-1], 1)[:, ::-1]
    gaps = np.where(~inked & np.isfinite(after - before), after - before - 1, 0)
    free = np.minimum(cells - before, after - cells) > NARROWEST / 2 / CELL
    ends = (
        np.isinf(after) & (cells - before < FLUSH / CELL),
        np.isinf(before) & (after - cells < FLUSH / CELL),
    )
    return _Gaps(free, gaps, gaps * (cells == before + 1), before, ends)


def _evidence(spaces: np.ndarray) -> np.ndarray:
    return np.where(spaces > 0, np.minimum(spaces - 1, MOST_OF_A_LINE), 0)


def shift(y: np.ndarray, tilt: float) -> np.ndarray:
    return y * np.tan(np.radians(tilt))


def _width(block: Block, side: Flags) -> int:
    return int(np.ptp(block.components.boxes[side, ::2]))
