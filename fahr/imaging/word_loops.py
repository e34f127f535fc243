"""The compiled part of `standard_word`."""

import numpy as np

from fahr.ops.compiling import compiled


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
def running_sums(mask: np.ndarray, width: int) -> np.ndarray:
    """(2, rows, width): the rows resized by a triangle filter, and their sums down to each."""
    height, scale = len(mask), mask.shape[1] / width
    reach = max(scale, 1.0)
    found, weights = np.empty((2, height, width), np.float32), np.empty(int(2 * reach) + 2)
    columns, sums = np.empty((mask.shape[1], height), np.uint8), np.empty(height)
    for row in range(height):
        for column in range(mask.shape[1]):
            columns[column, row] = mask[row, column]
    for x in range(width):
        centre, total = (x + 0.5) * scale, 0.0
        first = max(int(centre - reach + 0.5), 0)
        count = min(int(centre + reach + 0.5), len(columns)) - first
        for n in range(count):
            weights[n] = max(1 - abs((first + n - centre + 0.5) * (1 / reach)), 0.0)
            total += weights[n]
        sums.fill(0)
        for n in range(count):
            ink, weight = columns[first + n], weights[n] / total
            for row in range(height):
                sums[row] += weight * ink[row]
        for row in range(height):
            found[0, row, x] = sums[row]
    for row in range(height):
        own, summed, before = found[0, row], found[1, row], found[1, max(row - 1, 0)]
        for x in range(width):
            summed[x] = own[x] + before[x] if row else own[x]
    return found


@compiled
def between(rows: np.ndarray, sums: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean of the rows between each two edges, which may lie within a row or beyond all."""
    height, width = rows.shape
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
