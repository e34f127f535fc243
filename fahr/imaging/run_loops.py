"""Compiled loops over the level runs of ink in a large mask. Paper costs them next to nothing."""

import cv2
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fahr.compiling import compiled

ONE, LAST_BIT = np.uint64(1), np.uint64(63)


def find_runs(mask: np.ndarray) -> np.ndarray:
    """(3, runs): the row, the first column, and the column after the last."""
    if abs(mask.strides[0]) < abs(
        mask.strides[1]
    ):  # a transposed view, which NumPy is slow to copy
        mask = cv2.transpose(np.ascontiguousarray(mask.T).view(np.uint8))
    height, width = mask.shape
    packed = np.zeros((height, 8 * (width // 64 + 1)), np.uint8)  # each row ends in paper
    packed[:, : -(-width // 8)] = np.packbits(mask, 1, bitorder="little")
    bits = packed.view("<u8").ravel()
    edges = bits ^ (bits << ONE)
    edges[1:] ^= bits[:-1] >> LAST_BIT
    found = np.empty((3, int(np.bitwise_count(edges).sum()) // 2), np.intp)
    _list_edges(edges.reshape(height, -1), found)
    return found


@compiled
def _list_edges(edges: np.ndarray, found: np.ndarray) -> None:
    """A bit is set in `edges` wherever a run starts or stops."""
    count = 0
    for row in range(len(edges)):
        for word in range(edges.shape[1]):
            bits = edges[row, word]
            while bits:
                found[0, count >> 1] = row
                place = np.intp(trailing_zeros(bits))  # type: ignore[call-arg]
                found[1 + (count & 1), count >> 1] = 64 * word + place
                count, bits = count + 1, bits & (bits - ONE)


@compiled
def join_runs(rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, int]:
    """Each run's component, numbered from 0 as they are met, and how many there are."""
    parents, above = np.empty(len(rows), np.intp), 0  # union-find; a parent is an earlier run
    for run in range(len(rows)):
        parents[run] = own = run
        row = rows[run] - 1
        while rows[above] < row or (rows[above] == row and stops[above] < starts[run]):
            above += 1
        other = above
        while rows[other] == row and starts[other] <= stops[run]:
            root = other
            while parents[root] != root:
                parents[root] = parents[parents[root]]
                root = parents[root]
            parents[max(root, own)] = min(root, own)
            own, other = min(root, own), other + 1
    count = 0
    for run in range(len(rows)):  # in place: a parent has its number already
        if parents[run] == run:
            parents[run], count = count, count + 1
        else:
            parents[run] = parents[parents[run]]
    return parents, count


@compiled
def measure(found: np.ndarray, owners: np.ndarray, count: int) -> np.ndarray:
    """(components, 6): left, top, right, bottom, area, and the first block of 2 x 2 pixels."""
    table = np.zeros((count, 6), np.int64)
    for run in range(len(owners)):
        row, start, stop, own = found[0, run], found[1, run], found[2, run], owners[run]
        block = (row >> 1 << 32) + (start >> 1)
        if not table[own, 4]:
            table[own, 0], table[own, 1], table[own, 5] = start, row, block
        table[own, 0], table[own, 2] = min(table[own, 0], start), max(table[own, 2], stop)
        table[own, 3], table[own, 5] = row + 1, min(table[own, 5], block)
        table[own, 4] += stop - start
    return table


@compiled
def measure_labels(labels: np.ndarray, table: np.ndarray) -> None:
    """Fill in each label's row of zeros: left, top, right, bottom and area."""
    for row in range(len(labels)):
        for column, own in enumerate(labels[row]):
            if own:
                if not table[own, 4]:
                    table[own, 0], table[own, 1] = column, row
                table[own, 0] = min(table[own, 0], column)
                table[own, 2], table[own, 3] = max(table[own, 2], column + 1), row + 1
                table[own, 4] += 1


@compiled
def paint(image: np.ndarray, found: np.ndarray, values: np.ndarray) -> None:
    """Give the pixels of each run its value."""
    for run in range(len(values)):
        row = image[found[0, run]]
        for column in range(np.uintp(found[1, run]), np.uintp(found[2, run])):
            row[column] = values[run]
