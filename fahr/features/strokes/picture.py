"""A sweep as a picture and as text."""

from itertools import groupby, pairwise

import numpy as np
from PIL import Image, ImageDraw

from fahr.features.strokes.dots import PLACES, baseline
from fahr.features.strokes.lines import PRIMITIVES
from fahr.features.strokes.pieces import PEN
from fahr.features.strokes.sweeps import Column, Sweep

_ZOOM = 4
_COLOURS = ("blue", "green", "red", "brown", "darkorange", "teal", "purple", "magenta")


def draw_sweep(sweep: Sweep, letters: list[np.ndarray]) -> Image.Image:
    """The ink under its named primitives, the baseline, and a spot where each letter begins.

    `letters` holds each letter's rows of the sweep's table.
    """
    pixels = np.full((*sweep.partition.body.shape, 3), 255, np.uint8)
    pixels[sweep.partition.body] = 220
    for mark in sweep.partition.marks:
        pixels[mark.points.imag.astype(int), mark.points.real.astype(int)] = 140
    image = Image.fromarray(pixels.repeat(_ZOOM, 0).repeat(_ZOOM, 1))
    pen = ImageDraw.Draw(image)
    _, row = _spot(1j * baseline(sweep.partition.body))
    pen.line([(0, row), (image.width, row)], "silver")
    for move in reversed(sweep.moves):  # so that a loop shows over the way on along it
        for (start, end), name in zip(pairwise(move.corners), move.names, strict=True):
            pen.line([_spot(start), _spot(end)], _COLOURS[PRIMITIVES.index(name)], 3)
    for steps in letters:
        pen.circle(_spot(complex(*steps[0, :2])), 4, "black")
        for primitive, middle in _runs(steps):
            name, colour = PRIMITIVES[primitive], _COLOURS[primitive]
            pen.text(_spot(middle), name, colour, anchor="mm", stroke_width=2, stroke_fill="white")
    return image


def stroke_vector(sweep: Sweep, steps: np.ndarray) -> str:
    """The primitives, the dots and the place against the baseline, for one letter's rows."""
    primitives = " ".join(PRIMITIVES[primitive] for primitive, _ in _runs(steps))
    counts = steps[:, Column.ABOVE : Column.INSIDE + 1].sum(0).round().astype(int)
    dots = [f"{n} {place}" for n, place in zip(counts, PLACES, strict=True) if n]
    above = (steps[:, Column.Y] < baseline(sweep.partition.body) + PEN).mean()
    level = "above" if above > 0.8 else "below" if above < 0.4 else "across"
    return f"primitives {primitives}; dots {', '.join(dots) or 'none'}; {level} the baseline"


def _runs(steps: np.ndarray) -> list[tuple[int, complex]]:
    """Each primitive in the pen's order, and its middle."""
    runs = [list(run) for _, run in groupby(steps, lambda step: step[Column.PRIMITIVE])]
    return [(int(run[0][Column.PRIMITIVE]), complex(*run[len(run) // 2][:2])) for run in runs]


def _spot(point: complex) -> tuple[float, float]:
    return (point.real + 0.5) * _ZOOM, (point.imag + 0.5) * _ZOOM
