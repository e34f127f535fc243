"""Find the cells of a row by the dividers that are printed between them, of any height."""

import numpy as np

from fahr.imaging.components import Mask, runs

# Shares of the row's height.
SHORTEST_DIVIDER = 0.2
NARROWEST_CELL = 0.35  # a narrower space is a gap between cells
LIKE = 0.2  # of the usual cell's width: cells differ by less


def printed_cells(printed: Mask) -> np.ndarray:
    """(cells, 2) left and right edges, in the print of one row. None, unless they are alike."""
    height, width = printed.shape
    columns, tops, bottoms = runs(printed.T)
    upright = np.zeros((1, width), bool)
    upright[0, columns[bottoms - tops >= SHORTEST_DIVIDER * height]] = True
    _, starts, ends = runs(upright)
    edges = np.array([0, *(starts + ends) / 2, width])
    cells = np.column_stack([edges[:-1], edges[1:]])[np.diff(edges) > NARROWEST_CELL * height]
    widths = cells[:, 1] - cells[:, 0]
    if not len(cells) or np.abs(widths / np.median(widths) - 1).max() > LIKE:
        return np.zeros((0, 2))
    return cells


def cell_boxes(printed: Mask, box: np.ndarray, count: int) -> np.ndarray:
    """(count, 4), from the left: the cells as they are printed, or else equal parts of the box."""
    left, top, right, bottom = box
    cells = printed_cells(printed[top:bottom, left:right])
    if len(cells) != count:
        edges = np.linspace(0, right - left, count + 1)
        cells = np.column_stack([edges[:-1], edges[1:]])
    return np.array([(left + start, top, left + end, bottom) for start, end in cells.round()], int)
