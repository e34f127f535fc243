"""Which pixels of a ruled line belong to the writing as well.

People write on the line, so many strokes lie along it and only just show beside it.
"""

import numpy as np

from fahr.imaging.components import Mask, runs

# Pen widths.
LONGEST_HIDDEN = 4  # of a stroke that runs inside the line
STRETCH = 80  # of a line, in which its own grey is about the same
GLANCING = 0.5  # a stroke that shows no more than this beside the line is running into it

PLAIN_PERCENTILE = 85  # of the line's thickness where no stroke crosses: more is a stroke's edge

# Grey levels.
VISIBLE = 6  # from the paper to a rule
DARKER, DARKER_SHARE = 35, 0.72  # a stroke is so much darker than a rule, and this share of it


def strokes_in(band: Mask, ink: Mask, thickest: int, pen: float) -> np.ndarray:
    """For each pixel of a horizontal line's band, in the order of `np.nonzero`.

    Without a stroke, the line is never thicker than `thickest` pixels.
    """
    y, x = np.nonzero(band)
    top, bottom = _upright_runs(ink, x, y)
    thickness = np.zeros(band.shape[1], int)
    np.maximum.at(thickness, x, bottom - top)
    crossed = thickness > thickest
    plain = thickness[~crossed & (thickness > 0)]
    usual = np.percentile(plain, PLAIN_PERCENTILE, method="lower") if plain.size else thickest
    written = crossed.copy()
    for _, start, stop in zip(*runs(~crossed[None] & (thickness > usual)), strict=True):
        joined = crossed[max(start - 1, 0) : stop + 1].any()
        written[start:stop] = joined and stop - start <= 2 * LONGEST_HIDDEN * pen
    for _, start, stop in zip(*runs(~written[None]), strict=True):
        if start and stop < len(written) and stop - start <= LONGEST_HIDDEN * pen:
            written[start:stop] = thickness[[start - 1, stop]].max() <= usual + GLANCING * pen
    # A stroke that touches the line from one side reaches only a pen's width into it.
    above, below = ~band[top, x], ~band[np.maximum(bottom - 1, top), x]
    beyond = np.where(above, y + 1 - top, bottom - y) > round(pen)
    return written[x] & (bottom > top) & ~((above != below) & beyond)


def darker_than_the_rule(
    greys: np.ndarray, along: np.ndarray, crossed: np.ndarray, ink: float, pen: float
) -> np.ndarray:
    """For each pixel of a line's band. On a pale rule, a stroke shows even where it lies inside.

    `along` is each pixel's place on the line, from 0, and `ink` is the grey of the writing.
    """
    darkest, lightest = np.full(along.max() + 1, 255), np.zeros(along.max() + 1, int)
    np.minimum.at(darkest, along, greys.astype(int))
    np.maximum.at(lightest, along, greys.astype(int))
    plain = np.flatnonzero((lightest - darkest > VISIBLE) & (np.bincount(along, crossed) == 0))
    if not plain.size:
        return np.zeros_like(crossed)
    stretches = np.array_split(plain, max(round(len(plain) / (STRETCH * pen)), 1))
    tones = [np.median(darkest[stretch]) for stretch in stretches]
    tone = np.interp(np.arange(len(darkest)), [stretch.mean() for stretch in stretches], tones)
    limit = np.minimum(DARKER_SHARE * tone, tone - DARKER) * (tone - ink > DARKER)
    return greys < limit[along]


def _upright_runs(ink: Mask, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row and the end of the run of ink through each pixel. On paper they are equal."""
    columns, starts, stops = runs(ink.T)
    if not len(columns):
        return y, y
    run = np.searchsorted(columns * len(ink) + starts, x * len(ink) + y, "right") - 1
    return np.where(ink[y, x], starts[run], y), np.where(ink[y, x], stops[run], y)
