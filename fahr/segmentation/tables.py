"""Find the tables of a page, and the cell of each component.

Vertical rules make the columns. The rows come from horizontal rules, or else from the lines of
writing, as in a ledger.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fahr.document.page import Region
from fahr.imaging.components import Flags
from fahr.imaging.ruled_lines import Ruling
from fahr.segmentation.blocks import Block, FoundLine, FoundRegion
from fahr.segmentation.grid import Grid, Rule, find_grids

# Letter heights.
OVERHANG = 0.4  # a component that reaches this far to both sides of a rule ignores it
NARROWEST_COLUMN = 2  # the median: narrower ones are squared paper
PROSE = 18  # the width of a column of running text, at the least
ONE_LINE = 2.4  # the height of a cell's ink, at the most
SMALLEST_ENTRY = 0.4

SHRED_REACH = 1.5  # pen widths from a rule
SMALLEST_ZERO = 0.8  # squared pen widths
SLENDER = 4  # length, less a letter height, over width: what has more is a piece of a rule
IGNORING = 0.25  # of a table's ink, at the most
FILLED = 0.3  # of the rows have an entry in a column that counts
CLOSEST_ROWS = 0.65  # of the usual distance between lines


@dataclass(frozen=True)
class Table:
    """Its rows and columns are numbers that rise in reading order, one for each component."""

    block: Block
    grid: Grid
    inside: Flags
    entries: Flags  # those inside, but for shreds of the rules
    letters: Flags  # of those
    rows: np.ndarray
    columns: np.ndarray  # how many vertical rules are to the right

    def cells(self, number: int) -> list[FoundRegion]:
        """Row by row. `number` is the table's place among those of its page."""
        block, grid, filled = self.block, self.grid, self.columns[self.letters]
        columns = range(1, len(grid.edges)) if grid.closed else range(min(filled), max(filled) + 1)
        borders = [Rule(block.transform.shape[1], 0), *grid.vertical, Rule(0, 0)]
        cells = []
        for row, (own, top, bottom) in enumerate(self._row_bounds()):
            for place, column in enumerate(columns):
                right, left = borders[column : column + 2]
                sides = (left, top), (right, top), (right, bottom), (left, bottom)
                polygon = block.transform.points(np.array([(rule.at(y), y) for rule, y in sides]))
                lines = _cell_lines(block, self.entries & own & (self.columns == column))
                region = Region((), polygon, "cell", table=number, row=row, column=place)
                cells.append(FoundRegion(lines, region))
        return cells

    def is_filled(self) -> bool:
        """A frame, a margin's rule or the rule between two columns of prose makes no table."""
        boxes, rows = self.block.components.boxes[self.letters], self.rows[self.letters]
        count, filled, prose = len(np.unique(rows)), 0, 0
        for column in np.unique(self.columns[self.letters]):
            own = self.columns[self.letters] == column
            widths = [np.ptp(boxes[own & (rows == row), ::2]) for row in np.unique(rows[own])]
            filled += len(widths) >= max(FILLED * count, 2)
            prose += np.median(widths) > PROSE * self.block.height
        return bool(filled > max(prose, 1) if self.grid.closed else filled > 2 and prose < 2)

    def _row_bounds(self) -> Iterator[tuple[Flags, float, float]]:
        """Each row's components, top and bottom: at a rule, or else halfway to the next row."""
        rows = [self.rows == row for row in np.unique(self.rows[self.letters])]
        middles = [self.block.centres[own & self.letters, 1].mean() for own in rows]
        rules = [float(rule.at(self.grid.edges.mean())) for rule in self.grid.horizontal]
        halves = [self.grid.top, *((a + b) / 2 for a, b in pairwise(middles)), self.grid.bottom]
        limits = [-np.inf, *middles, np.inf]
        for place, (own, middle) in enumerate(zip(rows, middles, strict=True)):
            above = [y for y in rules if limits[place] < y < middle]
            below = [y for y in rules if middle < y < limits[place + 2]]
            yield own, max(above, default=halves[place]), min(below, default=halves[place + 1])


def find_tables(block: Block, ruling: Ruling) -> list[Table]:
    """From top to bottom. The ruling is in the block's pixels."""
    tables, free = [], np.ones(len(block), bool)
    for grid in find_grids(ruling, block.height):
        if (table := _table(block, grid, free)) and table.is_filled():
            tables.append(table)
            free = free & ~table.inside
    return sorted(tables, key=lambda table: table.grid.top)


def _table(block: Block, grid: Grid, free: Flags) -> Table | None:
    """Of the `free` components, unless they are written across the rules."""
    (x, y), height, sizes = block.centres.T, block.height, block.components.sizes
    across = np.array([x - rule.at(y) for rule in grid.vertical])  # (rules, components)
    down = np.reshape([y - rule.at(x) for rule in grid.horizontal], (-1, len(block)))
    drawn = np.array([rule.is_drawn(y, height / 2) for rule in grid.vertical])
    inside = free & (grid.top < y) & (y < grid.bottom)
    if grid.closed:
        inside &= (across[0] < 0) & (across[-1] > 0)
    ignoring = (drawn & (np.abs(across) < sizes[:, 0] / 2 - OVERHANG * height)).any(0)
    areas, width = block.components.areas * inside, np.median(-np.diff(grid.edges))
    if areas @ ignoring >= IGNORING * areas.sum() or width < NARROWEST_COLUMN * height:
        return None

    reach = np.vstack((np.abs(across) + sizes[:, 0] / 2, np.abs(down) + sizes[:, 1] / 2)).min(0)
    entries = inside & (reach > SHRED_REACH * block.pen)
    letters = entries & block.letters & (sizes.max(1) < SLENDER * sizes.min(1) + height)
    columns = (across < 0).sum(0)
    if grid.closed:  # where a rule is missing, a cell spans columns and is in the first of them
        columns = (np.arange(1, len(across) + 1)[:, None] * ((across < 0) & drawn)).max(0).clip(1)
    rows = _rows(block, entries, (down > 0).sum(0), columns, grid.closed)
    return Table(block, grid, inside, entries, letters, rows, columns)


def _rows(
    block: Block, entries: Flags, bands: np.ndarray, columns: np.ndarray, closed: bool
) -> np.ndarray:
    """A band lies between two rules. It is one row, unless most of its columns have several lines.

    In a grid with many rows, that must be three lines.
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
        middles = np.array([line.centerline.at(x) for line in part.lines])
        inks = [int(line.ink.mask.sum()) for line in part.lines]
        lines = np.abs(middles[_well_apart(middles.mean(1), inks)] - y).argmin(0)
        filled = np.unique(np.stack((columns[own], lines))[:, block.letters[own]], axis=1)
        if np.median(np.unique(filled[0], return_counts=True)[1]) > fewest - 1:
            rows[own] += lines
    return rows


def _well_apart(rows: np.ndarray, inks: list[int]) -> list[int]:
    """Which of these lines are rows. Blots between two rows make a line too, with less ink."""
    closest, kept = CLOSEST_ROWS * np.median(np.diff(rows)), list[int]()
    for line in np.argsort(inks)[::-1].tolist():
        if (np.abs(rows[kept] - rows[line]) > closest).all():
            kept.append(line)
    return sorted(kept)


def _cell_lines(block: Block, own: Flags) -> list[FoundLine]:
    sizes, areas = block.components.sizes[own], block.components.areas[own]
    zeros = (areas > SMALLEST_ZERO * block.pen**2) & (sizes.min(1) >= block.pen)
    if not ((sizes.max(1) > SMALLEST_ENTRY * block.height) | zeros).any():
        return []
    cell = block.part(own)
    tall = np.ptp(cell.components.boxes[:, 1::2]) > ONE_LINE * block.height
    return cell.lines if tall and len(cell.lines) > 1 else cell.as_one_line()
