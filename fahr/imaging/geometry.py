"""Bring an ink mask to a standard size and pen."""

import sys
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fahr.imaging.ink import Mask

Grey = NDArray[np.float32]

SQUEEZE = 1.6  # how much the far rows of a word are squeezed


def resize(mask: Mask, height: int, width: int) -> Grey:
    """The share of ink in each pixel of a (height, width) image."""
    if "numba" in sys.modules:  # the same result sooner, but not worth the import
        from fahr.imaging.resize_loops import resized

        return resized(mask, height, width)
    image = Image.fromarray(mask.astype(np.float32))
    return np.array(image.resize((width, height), Image.Resampling.BILINEAR))


def row_moments(mask: Mask) -> tuple[float, float]:
    """Mean and standard deviation of the ink's vertical position, in pixels from the top edge."""
    return _moments(mask.sum(1))


def _moments(counts: np.ndarray) -> tuple[float, float]:
    weights = counts / counts.sum()
    rows = np.arange(len(counts)) + 0.5
    mean = float(weights @ rows)
    return mean, float(np.sqrt(weights @ (rows - mean) ** 2 + 1 / 12))


def standard_word(mask: Mask, height: int, max_width: int) -> Grey:
    """Centre on the ink's mean row, scale by the rows' deviation, and even out the letters' width.

    One long stroke or far dot changes the bounding box, but hardly these moments. Rows far from the
    centre are squeezed, so that the dots out there stay in the picture.
    """
    from fahr.imaging.word_loops import between, count_ink

    mask = np.ascontiguousarray(mask, bool)
    counts, upright, level = count_ink(mask)
    mean, deviation = _moments(counts)
    reach = 2.25 * deviation  # from the centre to an edge, if nothing were squeezed
    pen = 2 * int(counts.sum()) / (upright + level)
    aspect = _even_aspect(mask.shape[1], upright, pen, deviation)
    rows = resize(mask, len(mask), min(max(round(height * aspect), 1), max_width))
    return between(rows, mean + reach * _squeezed_rows(height) / SQUEEZE)


@cache
def _squeezed_rows(height: int) -> np.ndarray:
    return np.sinh(SQUEEZE * np.linspace(-1, 1, height + 1))


def _even_aspect(width: int, upright: int, pen: float, deviation: float) -> float:
    """Width over height. The upright strokes tell the number of letters better than the width does,
    which depends on how far a writer draws out the joins.
    """
    even = 0.19 * (width / pen) ** 0.25 * (upright / deviation) ** 0.5
    plain = 0.28 * width / deviation
    return min(max(even, plain / 2), 2 * plain)


def widen(ink: np.ndarray, margin: int, least: int = 0) -> np.ndarray:
    """Add blank columns on both sides: `margin`, or as many as make the image `least` wide."""
    side = max(margin, -((ink.shape[1] - least) // 2))
    blank = np.zeros((len(ink), side), ink.dtype)
    return np.concatenate((blank, ink, blank), 1)
