"""Find tables among the ruled lines of a page, and the cell of each component.

Vertical rules make the columns. The rows come from horizontal rules, or else from the lines of
writing, as in a ledger.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fahr.document.page import Region
from fahr.imaging.components import Flags
from fahr.imaging.ruled_lines import RuledLine, Ruling
from fahr.segmentation.blocks import Block, FoundLine, FoundRegion

# Letter heights.
DOUBLE_RULE = 0.8  # rules that are closer are one
OVERHANG = 0.4  # a component that reaches this far to both sides of a rule ignores it
CORNER = 1.5  # a frame's rules end this close to each other
NARROWEST_COLUMN = 2  # the median: narrower ones are squared paper
PROSE = 18  # the width of a column of running text, at the least
ONE_LINE = 2.4  # the height of a cell's ink, at the most
SMALLEST_ENTRY = 0.4

SHRED_REACH = 1.5  # pen widths from a rule
SMALLEST_ZERO = 0.8  # squared pen widths
SLENDER = 4  # length, less a letter height, over width: what has more is a piece of a rule
IGNORING = 0.25  # of the ink, at the most, in a table
ROW_RULE = 0.6  # of the table's width, at the least
FILLED = 0.3  # of the rows have an entry in a column that counts


@dataclass(frozen=True)
class _Rule:
    """Straight: `offset + slope * along`, from `start` to `end` along it."""

    offset: float
    slope: float
    start: float
    end: float

    def at(self, along: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.offset + self.slope * along)


@dataclass(frozen=True)
class Table:
    inside: Flags  # of the page's components
    cells: list[FoundRegion]  # row by row, each from right to left


def find_tables(block: Block, ruling: Ruling) -> list[Table]:
    """From top to bottom. The ruling is in the block's pixels."""
    vertical = _rules([line.transposed() for line in ruling.vertical], block.height)
    horizontal = _rules(ruling.horizontal, block.height) if vertical else []
    tables: list[Table] = []
    for group in _side_by_side(vertical):
        if len(group) > 1 and (table := _table(block, group, horizontal, len(tables))):
            tables.append(table)
    return tables


def _table(block: Block, vertical: list[_Rule], rules: list[_Rule], number: int) -> Table | None:
    (x, y), height, boxes = block.centres.T, block.height, block.components.boxes
    top, bottom = min(rule.start for rule in vertical), max(rule.end for rule in vertical)
    edges, corner = np.array([rule.at((top + bottom) / 2) for rule in vertical]), CORNER * height
    horizontal = [
        rule
        for rule in rules
        if min(rule.end, edges[-1]) - max(rule.start, edges[0]) > ROW_RULE * np.ptp(edges)
        and top - corner < rule.at(edges.mean()) < bottom + corner
    ]
    ends = [(rule.start, rule.end) for rule in horizontal]
    closed = bool((np.abs(np.reshape(ends, (-1, 2)) - edges[[0, -1]]) < corner).all(1).sum() > 1)
    across = np.array([x - rule.at(y) for rule in vertical])  # (rules, components)
    beside = np.array([(rule.start - height < y) & (y < rule.end + height) for rule in vertical])
    inside = (top < y) & (y < bottom) & (not closed or (across[0] > 0) & (across[-1] < 0))
    ignoring = (
        beside & (np.abs(across) < block.components.sizes[:, 0] / 2 - OVERHANG * height)
    ).any(0)
    areas = block.components.areas * inside
    if areas @ ignoring >= IGNORING * areas.sum():
        return None
    if np.median(np.diff(edges)) < NARROWEST_COLUMN * height:
        return None

    down = np.reshape([y - rule.at(x) for rule in horizontal], (-1, len(block)))
    reaches = block.components.sizes.T / 2
    distances = np.vstack((np.abs(across) + reaches[0], np.abs(down) + reaches[1])).min(0)
    entries = inside & (distances > SHRED_REACH * block.pen)
    # A cell that spans several columns, where a rule is missing, is in the first of them.
    places = np.arange(len(vertical))[::-1, None] + 1
    columns = (places * ((across < 0) & beside)).max(0)
    columns = np.maximum(columns, closed)
    rows = _rows(block, entries, (down > 0).sum(0), columns, closed)
    sizes = block.components.sizes
    written = entries & block.letters & (sizes.max(1) < SLENDER * sizes.min(1) + height)
    if not written.any() or not _is_table(
        boxes[written], rows[written], columns[written], closed, height
    ):
        return None

    borders = [_Rule(block.transform.shape[1], 0, 0, 0), *vertical[::-1], _Rule(0, 0, 0, 0)]
    used = (
        range(1, len(vertical))
        if closed
        else range(columns[written].min(), columns[written].max() + 1)
    )
    cells = []
    bounds = _row_bounds(boxes[written], rows[written], [r.at(edges.mean()) for r in horizontal])
    for row, (own, upper, lower) in enumerate(bounds):
        for place, column in enumerate(used):
            right, left = borders[column : column + 2]
            sides = (left, upper), (right, upper), (right, lower), (left, lower)
            polygon = block.transform.points(np.array([(rule.at(at), at) for rule, at in sides]))
            lines = _cell_lines(block, entries & (rows == own) & (columns == column))
            cells.append(FoundRegion(lines, Region((), polygon, "cell", None, number, row, place)))
    return Table(inside, cells)


def _rows(
    block: Block, entries: Flags, bands: np.ndarray, columns: np.ndarray, closed: bool
) -> np.ndarray:
    """(components,) numbers that rise from row to row. A band lies between two rules.

    It is one row, unless most of its columns have several lines. In a grid that must be three.
    """
    rows, inked = bands * len(block), np.unique(bands[entries & block.letters])
    fewest = 3 if closed and len(inked) > 2 else 2
    for band in inked:
        own = entries & (bands == band)
        if np.ptp(block.components.boxes[own & block.letters, 1::2]) < ONE_LINE * block.height:
            continue
        part = block.part(own)
        if len(part.lines) < fewest:
            continue
        x, y = (block.centres[own] - part.origin).T
        lines = np.abs([line.centerline.at(x) - y for line in part.lines]).argmin(0)
        filled = np.unique(np.stack((columns[own], lines))[:, block.letters[own]], axis=1)
        if np.median(np.unique(filled[0], return_counts=True)[1]) > fewest - 1:
            rows[own] += lines
    return rows


def _is_table(
    boxes: np.ndarray, rows: np.ndarray, columns: np.ndarray, closed: bool, height: float
) -> bool:
    """Of its letters. A frame, a margin's rule or the rule between two columns makes no table."""
    count, filled, prose = len(np.unique(rows)), 0, 0
    for column in np.unique(columns):
        own = columns == column
        widths = [np.ptp(boxes[own & (rows == row), ::2]) for row in np.unique(rows[own])]
        filled += len(widths) >= max(FILLED * count, 2)
        prose += np.median(widths) > PROSE * height
    return count > 1 and (filled > 1 and prose < filled if closed else filled > 2 and prose < 2)


def _row_bounds(
    boxes: np.ndarray, rows: np.ndarray, rules: list[np.ndarray]
) -> Iterator[tuple[int, float, float]]:
    """Each row with its top and bottom: at a rule, or else halfway to the next row."""
    numbers = np.unique(rows)
    middles = np.array([boxes[rows == row, 1::2].mean() for row in numbers])
    halves = [boxes[:, 1].min(), *((a + b) / 2 for a, b in pairwise(middles)), boxes[:, 3].max()]
    limits = [-np.inf, *middles, np.inf]
    for place, (row, middle) in enumerate(zip(numbers.tolist(), middles, strict=True)):
        above = [float(y) for y in rules if limits[place] < y < middle]
        below = [float(y) for y in rules if middle < y < limits[place + 2]]
        yield row, max(above, default=halves[place]), min(below, default=halves[place + 1])


def _cell_lines(block: Block, own: Flags) -> list[FoundLine]:
    sizes, areas = block.components.sizes[own], block.components.areas[own]
    zeros = (areas > SMALLEST_ZERO * block.pen**2) & (sizes.min(1) >= block.pen)
    if not ((sizes.max(1) > SMALLEST_ENTRY * block.height) | zeros).any():
        return []
    cell = block.part(own)
    tall = np.ptp(cell.components.boxes[:, 1::2]) > ONE_LINE * block.height
    return cell.lines if tall and len(cell.lines) > 1 else cell.as_one_line()


def _rules(lines: Sequence[RuledLine], height: float) -> list[_Rule]:
    """Of horizontal lines, from top to bottom. The pieces of a broken or double one are joined."""
    rules: list[_Rule] = []
    for line in sorted(lines, key=lambda line: -line.length):
        slope, offset = np.polyfit(line.x[::7], line.y[::7], 1)
        new = _Rule(offset, slope, line.start, line.start + line.length)
        middle = (new.start + new.end) / 2
        for place, rule in enumerate(rules):
            gap = max(rule.start - new.end, new.start - rule.end)
            if (
                abs(rule.at(middle) - new.at(middle)) < DOUBLE_RULE * height
                and gap < 2 * CORNER * height
            ):
                ends = min(rule.start, new.start), max(rule.end, new.end)
                rules[place] = _Rule(rule.offset, rule.slope, *ends)
                break
        else:
            rules.append(new)
    return sorted(rules, key=lambda rule: float(rule.at((rule.start + rule.end) / 2)))


def _side_by_side(vertical: list[_Rule]) -> list[list[_Rule]]:
    """Groups of the rules that share rows, from top to bottom. Their order within stays."""
    groups: list[list[_Rule]] = []
    for rule in sorted(vertical, key=lambda rule: rule.start):
        if groups and rule.start < max(other.end for other in groups[-1]):
            groups[-1].append(rule)
        else:
            groups.append([rule])
    return [sorted(group, key=vertical.index) for group in groups]
