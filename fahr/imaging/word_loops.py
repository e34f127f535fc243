"""The compiled part of `standard_word`."""

import numpy as np

from fahr.compiling import compiled


@compiled
def count_ink(mask: np.ndarray) -> tuple[np.ndarray, int, int]:
    """The pixels in each row, and the lengths of the ink's upright and of its level outline."""
    height, width = mask.shape
    counts, upright, level = np.zeros(height, np.int64), 0, 0
    for row in range(height):
        own, above = mask[row], mask[max(row - 1, 0)]
        for column in range(width - 1):
            upright += own[column] != own[column + 1]
        count = 0
        for column in range(width):
            count, level = count + own[column], level + (own[column] != above[column])
        counts[row], upright = count, upright + own[0] + own[width - 1]
    return counts, upright, level + counts[0] + counts[height - 1]


@compiled
def between(rows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean of the rows between each two edges, which may lie within a row or beyond all."""
    (height, width), sums = rows.shape, rows.copy()
    for row in range(1, height):
        own, before = sums[row], sums[row - 1]
        for x in range(width):
            own[x] += before[x]
    found, above = np.empty((len(edges) - 1, width), np.float32), np.empty((len(edges), width))
    for n in range(len(edges)):
        inside = min(max(edges[n], 0.0), height)
        row = min(int(inside), height - 1)
        for x in range(width):
            above[n, x] = sums[row, x] - (row + 1 - inside) * rows[row, x]
    for n in range(len(found)):
        for x in range(width):
            mean = (above[n + 1, x] - above[n, x]) / (edges[n + 1] - edges[n])
            found[n, x] = min(max(mean, 0.0), 1.0)
    return found
