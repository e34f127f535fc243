"""Find what lies beyond the flush edge of the text, where no gutter parts it from the lines.

Notes, stains and the facing page may come close to the text, or touch it. Unlike the end of a long
line or the numbers of a list, they do not keep to the rows of the text.
"""

from typing import NamedTuple

import numpy as np

from fahr.imaging.components import Flags
from fahr.segmentation.assignment import UNASSIGNED
from fahr.segmentation.blocks import Block
from fahr.segmentation.component_kinds import group_numbers
from fahr.segmentation.gutters import CELL, TILTS, inked_cells, shift

# Letter heights.
EDGE_WINDOW = 2  # to each side of an edge, in which ink is compared
OVERHANG = 0.5  # a component whose middle is no farther out belongs to the text
LAST_LETTER = 1  # and so does one that starts this close to the edge, level with a line
LEVEL, LEVEL_IN_PITCH = 0.6, 0.25  # the most, and its share of the distance between lines
LINE_END = 12  # of a line, which tell where it would go on

FEWEST_LINES = 5  # that are full
FULL_LINE = 0.5  # of the usual line's length
SHARP_EDGE = 0.45  # the share of the window that is inked inside the edge, less that outside
MARGIN_INK, MARGIN_WIDTH = 0.3, 0.55  # the most: of all ink, and of the text's width
COLUMN_INK, SMALLER = 0.15, 0.7  # more of the ink is a column, unless its letters' area is smaller
KEEPING_TO_ROWS = 0.65  # of the ink beyond the edge is level with a line, if it is the text's
FEWEST_STRAYS = 3  # lines that have ink beside them which is not level


class _Edge(NamedTuple):
    sharpness: float
    tilt: float
    x: float  # at the block's top


def beyond_the_text(block: Block) -> Flags:
    """The components in such a margin, on either side."""
    found = np.zeros(len(block), bool)
    letters = block.letters & (block.line_numbers != UNASSIGNED)
    if len(block.lines) < FEWEST_LINES or not letters.any():
        return found
    lengths = np.bincount(block.line_numbers[letters], block.components.sizes[letters, 0])
    full = lengths >= FULL_LINE * np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf")
    if full.sum() >= FEWEST_LINES:
        text = letters & np.isin(block.line_numbers, np.flatnonzero(full))
        edges = zip(*(_edges(block, text, tilt) for tilt in TILTS), strict=True)
        for outward, edge in zip((-1, 1), map(max, edges), strict=True):
            if edge.sharpness > SHARP_EDGE:
                found |= _margin(block, letters, text, edge, outward)
    return found


def _edges(block: Block, text: Flags, tilt: float) -> tuple[_Edge, _Edge]:
    """Where the full lines' ink falls off most sharply, on the left and on the right."""
    step, window = CELL * block.height, round(EDGE_WINDOW / CELL)
    sides = block.components.boxes[text, ::2] - shift(block.centres[text, 1:], tilt)
    starts, stops = ((sides - sides.min()) / step).round().astype(int).T
    numbers, lines = np.unique(block.line_numbers[text], return_inverse=True)
    inked = inked_cells(lines, starts, stops, len(numbers)).mean(0)
    sums = np.pad(inked, (window + 1, window)).cumsum()
    before, here, after = sums[: -2 * window], sums[window:-window], sums[2 * window :]
    rise, passed = (after - 2 * here + before) / window, here / max(here[-1], 1e-9)
    left, right = (
        _Edge(steps.max(), tilt, sides.min() + step * steps.argmax())
        for steps in (rise * (passed < MARGIN_INK), -rise * (passed > 1 - MARGIN_INK))
    )
    return left, right


def _margin(block: Block, letters: Flags, text: Flags, edge: _Edge, outward: int) -> Flags:
    """`outward` is -1 for the left edge and 1 for the right."""
    (x, y), height, components = block.centres.T, block.height, block.components
    distances = outward * (x - shift(y, edge.tilt) - edge.x)
    beyond = distances > OVERHANG * height
    top, bottom = components.boxes[text, 1].min(), components.boxes[text, 3].max()
    beside = beyond & (top < y) & (y < bottom)
    ending = letters & ~beyond & (distances > -2 * EDGE_WINDOW * height)
    judged, numbers = beside & block.letters, np.unique(block.line_numbers[ending])
    if judged.sum() < FEWEST_STRAYS or len(numbers) < FEWEST_STRAYS:
        return np.zeros_like(beyond)

    rows = np.array([_continued(block, number, edge, outward) for number in numbers])
    apart, pitch = np.abs(rows - y), np.median(np.abs(np.diff(rows[:, judged], axis=0)))
    level = apart.min(0) < min(LEVEL * height, LEVEL_IN_PITCH * pitch)
    strays, areas = np.unique(apart.argmin(0)[judged & ~level]), components.areas * judged
    if len(strays) < FEWEST_STRAYS or areas @ level > KEEPING_TO_ROWS * areas.sum():
        return np.zeros_like(beyond)
    if _is_column(components.areas, distances, judged, text):
        return np.zeros_like(beyond)

    beside &= ~(level & (distances - components.sizes[:, 0] / 2 < LAST_LETTER * height))
    # A note may go on above or below the text, where a heading or a date may pass the edge too.
    groups = group_numbers(components, beside | (y <= top) | (y >= bottom), height)
    inside = np.isin(groups, groups[~beyond]) & ~np.isin(groups, groups[beside])
    return beside | (beyond & (groups > 0) & ~inside)


def _continued(block: Block, number: int, edge: _Edge, outward: int) -> np.ndarray:
    """(components,): the row in which a line would pass each, if it went on straight."""
    centerline = block.lines[number].centerline
    end = edge.x + shift(centerline.y.mean(), edge.tilt)
    along = end - outward * np.linspace(0, LINE_END * block.height, 8)
    return np.polyval(np.polyfit(along, centerline.at(along), 1), block.centres[:, 0])


def _is_column(areas: np.ndarray, distances: np.ndarray, beyond: Flags, text: Flags) -> bool:
    """Whether the letters beyond the edge are too many or too widely spread for a margin."""
    smaller = np.median(areas[beyond]) < SMALLER * np.median(areas[text])
    width = np.ptp(np.quantile(distances[beyond], (0.1, 0.9)))
    much = areas[beyond].sum() > (MARGIN_INK if smaller else COLUMN_INK) * areas.sum()
    return bool(much or width > -MARGIN_WIDTH * distances[text].min())
