"""From ink to sweeps: the lines of a body in the pen's order, with its dots, as one table."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice, pairwise

import numpy as np
from scipy import ndimage

from fahr.features.strokes.dots import PLACES, Dots, read_dots
from fahr.features.strokes.lines import PRIMITIVES
from fahr.features.strokes.pen import Move, pen_paths
from fahr.features.strokes.pieces import MARGIN, PEN, Partition, normalize, partitions
from fahr.features.strokes.skeleton import find_strokes
from fahr.imaging.ink import Mask

STEPS = 120  # of equal length, in each sweep
CUTS = 16  # the most places at which a sweep may be split into letters
MOST_SWEEPS = 16

_MIDDLES = (np.arange(STEPS) + 0.5) / STEPS


class Column(IntEnum):
    """What is measured at each step."""

    X = 0  # in pixels of the normalised ink
    Y = 1
    DX = 2  # the pen's direction, as a unit vector
    DY = 3
    PRIMITIVE = 4  # its place in PRIMITIVES
    SWELL = 5  # from 0 to 1: how much thicker than usual the stroke is
    CUT = 6  # 1 where a letter may begin
    ABOVE = 7  # the dots for which this step is the nearest
    BELOW = 8
    INSIDE = 9
    BARS = 10
    ACROSS = 11  # X as a share of the ink's width
    DOUBT = 12  # of the whole sweep


OUTLINE = len(Column)


@dataclass(frozen=True)
class Sweep:
    """One way to see the ink: a body, its dots, and an order of drawing."""

    partition: Partition
    dots: list[Dots]
    moves: list[Move]
    depth: np.ndarray  # (height, width): half the thickness of the stroke at each pixel


def find_sweeps(mask: Mask, wiggle: float) -> list[Sweep]:
    """The likely sweeps of a cropped mask. Lines ignore wiggles of up to so many pen widths."""
    return list(islice(_sweeps(normalize(mask), wiggle), MOST_SWEEPS))


def _sweeps(ink: Mask, wiggle: float) -> Iterator[Sweep]:
    depth = ndimage.distance_transform_edt(ink)
    ridge = ndimage.maximum_filter(depth, 3)
    for plain in partitions(ink):
        dots = read_dots(plain)
        for partition in (plain, *plain.with_loops_mended(depth)):
            for moves in pen_paths(find_strokes(partition.body, wiggle * PEN, spur=PEN / 2)):
                yield Sweep(partition, dots, moves, ridge)


def tabulate(sweeps: list[Sweep]) -> np.ndarray:
    """(sweeps, STEPS, len(Column)) measurements along the sweeps of one image."""
    table = walk([sweep.moves for sweep in sweeps])
    x, y = table[..., Column.X], table[..., Column.Y]
    depth = sweeps[0].depth[y.round().astype(int), x.round().astype(int)]
    usual = np.maximum(np.sort(depth)[:, STEPS // 2, None], PEN / 3)
    table[..., Column.SWELL] = ((depth / usual - 1.1) / 0.6).clip(0, 1)
    table[..., Column.ACROSS] = (x + 0.5 - MARGIN) / (sweeps[0].depth.shape[1] - 2 * MARGIN)

    # Letters join where the pen is on its way and not heading right, in a sweep from the right.
    leftwards = x[:, 0] > np.minimum(x[:, -1], x.mean(1))
    joins = (table[..., Column.CUT] > 0) & (table[..., Column.DX] < 0.5) & leftwards[:, None]
    joins[:, :3] = joins[:, -3:] = False
    spacing = np.maximum(-(-joins.sum(1, keepdims=True) // CUTS), 3)
    table[..., Column.CUT] = joins & (joins.cumsum(1) % spacing == 1)

    for n, sweep in enumerate(sweeps):
        table[n, :, Column.DOUBT] = sweep.partition.doubt
        for dots in sweep.dots:
            step = (abs(x[n] - dots.centre.real) + 0.3 * abs(y[n] - dots.centre.imag)).argmin()
            table[n, step, Column.ABOVE + PLACES.index(dots.place)] += dots.count
            table[n, step, Column.BARS] += dots.bar * (dots.place != "below")
    return table


def with_outline(table: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """Each sweep with the ink's (STEPS, directions) outline in further columns, from OUTLINE on."""
    return np.concatenate([table, np.tile(outline, (len(table), 1, 1))], 2)


def walk(paths: list[list[Move]]) -> np.ndarray:
    """A table for each path of a pen, with the columns up to CUT filled in from the moves alone."""
    lines, lasts = [], []
    for path in paths:
        lines += [
            (start, end - start, PRIMITIVES.index(name), move.thick, move.onward)
            for move in path
            for (start, end), name in zip(pairwise(move.corners), move.names, strict=True)
        ]
        lasts.append(len(lines))
    rows = np.array(lines, complex)
    lengths = np.abs(rows[:, 1])
    rows[:, 1] /= lengths
    reached = np.concatenate([[0], lengths.cumsum()])
    begins, ends = reached[[0, *lasts[:-1]], None], reached[lasts, None]
    covered = begins + (ends - begins) * _MIDDLES
    line = reached.searchsorted(covered) - 1
    steps = rows[line]
    steps[..., 0] += steps[..., 1] * (covered - reached[line])
    table = np.zeros((len(paths), STEPS, len(Column)), np.float32)
    table[..., : Column.PRIMITIVE] = steps[..., :2].view(float)
    table[..., Column.PRIMITIVE : Column.CUT + 1] = steps[..., 2:].real
    return table
