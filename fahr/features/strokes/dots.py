"""Count the dots that each mark stands for, and place them."""

from dataclasses import dataclass

import numpy as np

from fahr.features.strokes.pieces import PEN, Partition, Piece
from fahr.imaging.ink import Mask

PLACES = ("above", "below", "inside")


@dataclass(frozen=True)
class Dots:
    """What one mark says."""

    centre: complex
    place: str
    count: float  # between two whole numbers where the mark could be either
    bar: float  # from 0 to 1: its likeness to the long rising bar of ک


def baseline(body: Mask) -> int:
    """The row with the most ink."""
    return int(body.sum(1).argmax())


def read_dots(partition: Partition) -> list[Dots]:
    """A blot is one dot, a dash two, a caret or a loop three, and a speck none."""
    if not partition.marks:
        return []
    rows, columns = (np.flatnonzero(partition.body.any(axis)) for axis in (1, 0))
    size = max(len(rows), len(columns))
    dot = (PEN * PEN * size / 8) ** (1 / 3)  # a thin pen draws its dots larger than itself
    found = []
    for mark in partition.marks:
        centre = complex(mark.points.mean())
        place = _place(centre, partition.body, low=centre.imag > rows[0] + 0.4 * len(rows))
        found.append(Dots(centre, place, *_count(mark, centre, dot)))
    return found


def _count(mark: Piece, centre: complex, dot: float) -> tuple[float, float]:
    """The number of dots and the likeness to a bar; `dot` is the usual size of one dot."""
    around = mark.points - centre
    slope = -np.angle((around**2).sum(), deg=True) / 2
    level = around * np.exp(1j * np.radians(slope))
    length, breadth = np.ptp(level.real) + 1, np.ptp(level.imag) + 1

    present = _ramp(len(around) / PEN**2, 0.05, 0.3)
    large = _ramp(length / dot, 1.6, 2.6)
    dash = _ramp(length / breadth, 1.2, 1.7) * (1 - 0.7 * _ramp(abs(slope), 50, 70))
    hollow = _ramp(len(around) / (length * breadth), 0.68, 0.55)
    caret = _ramp(breadth / dot, 1.3, 2) * max(hollow, 0.5 * _ramp(breadth / dot, 2, 3))
    caret *= _ramp(length / breadth, 3.5, 2)
    count = present * (1 + large * max(dash * (1 - caret) + 2 * caret, 0.2))
    bar = _ramp(slope, 10, 25) * _ramp(length / dot, 2.5, 5) * _ramp(length / breadth, 2, 3.5)
    return count, bar


def _place(centre: complex, body: Mask, low: bool) -> str:
    """By the body's ink around the mark; where there is none over or under it, by the baseline."""
    row, column = round(centre.imag), round(centre.real)
    strip = body[:, max(column - PEN // 2, 0) : column + PEN // 2 + 1]
    over, under = strip[:row].any(), strip[row:].any()
    if over:
        return "inside" if under else "below"
    if low and body[row, :column].any() and not body[row, column:].any():  # in the mouth of a ج
        return "inside"
    return "above" if under or row < baseline(body) else "below"


def _ramp(value: float, low: float, high: float) -> float:
    """0 at `low`, 1 at `high`, and level beyond them."""
    return min(max((float(value) - low) / (high - low), 0.0), 1.0)
