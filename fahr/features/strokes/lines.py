"""From a stroke's pixels to straight lines, their chain code, and the eight primitives."""

import re
from cmath import phase
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complexfloating]

PRIMITIVES = "HSVBCDUO"  # the four lines in the order of their chain codes, three curves, the loop

_NORMALS = np.exp(-1j * np.pi * np.arange(32) / 32)


def straighten(points: list[complex], band: float) -> list[complex]:
    """The corners of the lines that a stroke follows, from its first point to its last.

    The Hough step: a line runs on while its pixels all vote for one cell, of one angle and `band`
    pixels wide. A wiggle narrower than that makes no line of its own.
    """
    if len(points) <= 3:
        return [points[0], points[-1]]
    distances = (np.array(points)[:, None] * _NORMALS).imag
    corners = [0]
    while corners[-1] < len(points) - 1:
        rest = distances[corners[-1] :]
        spread = np.maximum.accumulate(rest) - np.minimum.accumulate(rest)
        in_line = int(np.count_nonzero(spread.min(1) <= band))
        corners.append(corners[-1] + max(in_line - 1, 1))
    if len(corners) == 2 and points[0] == points[-1]:  # a loop narrower than the band
        corners.insert(1, len(points) // 2)
    return [points[corner] for corner in corners]


def chain_code(corners: list[complex]) -> str:
    """Each line's direction to within 22.5 degrees: 0 is right, 2 up, 4 left and 6 down."""
    angles = (phase(end - start) for start, end in pairwise(corners))
    return "".join(str(round(-4 * angle / np.pi) % 8) for angle in angles)


def name_lines(code: str) -> str:
    """For each line of a chain code, the primitive that it is or belongs to."""
    names = [PRIMITIVES[int(digit) % 4] for digit in code]
    for curve in _CURVES.finditer(code):
        names[curve.start() : curve.end()] = str(curve.lastgroup) * len(curve[0])
    return "".join(names)


def _turned_c(eighths: int) -> str:
    """A pattern for the chain codes of a C, drawn from either end and turned anticlockwise."""
    # Three lines or more that turn one way, by at most a right angle at a time.
    downwards = "4+5*6+7+0*|4+5+7+0*|4+5*6+0+|5+6*7+0+|5+6+0+"
    return "|".join(
        "".join(str((way * int(c) + eighths) % 8) if c.isdigit() else c for c in downwards)
        for way in (1, -1)
    )


_CURVES = re.compile(f"(?P<C>{_turned_c(0)})|(?P<U>{_turned_c(2)})|(?P<D>{_turned_c(4)})")
