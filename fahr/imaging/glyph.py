"""Bring a digit or letter to a standard square, whatever its resolution and its pen."""

import math

import numpy as np

from fahr.imaging.components import padded, pen_width
from fahr.imaging.geometry import Grey
from fahr.imaging.ink import Mask

_DEVIATIONS, _BOXES = 2.2, 0.575  # a frame's side, in the ink's standard deviations plus box sides
_ASPECT = 0.4  # 0 keeps the proportions and 1 fills the square


def frame_glyph(mask: Mask, size: int, pen: float, margin: float = 0.0) -> Grey:
    """A (size, size) image whose strokes are at least `pen` of its side wide.

    The frame lies halfway between the bounding box, which one long stroke can shift, and the
    moments, which lose far dots. A fine stroke is blurred to the standard width, then darkened.
    """
    ink = mask.astype(np.float32)
    axes = [_moments(ink.sum(1)), _moments(ink.sum(0))]
    longest = max(map(_side, (variance for _, variance in axes), mask.shape))
    width = float(pen_width(padded(mask)))
    missing = max((pen * longest) ** 2 - width**2, 0) / 12  # the variance that a broader pen adds

    def sampler(lines: int, mean: float, variance: float) -> np.ndarray:
        """(size, lines) Gaussian weights."""
        side = _side(variance + missing, lines) ** _ASPECT * longest ** (1 - _ASPECT)
        step = side * (1 + margin) / size
        centres = (mean + lines / 2) / 2 + step * (np.arange(size) - (size - 1) / 2)
        spread = max(step**2 / 4 + missing, 0.2)
        exponents = (np.arange(0.5, lines) - centres[:, None]) ** 2 / (2 * spread)
        return np.exp(-np.minimum(exponents, 30), dtype=np.float32) / math.sqrt(math.tau * spread)

    rows, columns = sampler(mask.shape[0], *axes[0]), sampler(mask.shape[1], *axes[1])
    grey = rows @ ink @ columns.T * max(pen * longest / width, 1)
    return (1.1 * grey - 0.02).clip(0, 1)  # level the ripples on ink and paper


def _moments(profile: np.ndarray) -> tuple[float, float]:
    places, shares = np.arange(0.5, len(profile)), profile / profile.sum()
    mean = float(shares @ places)
    return mean, float(shares @ (places - mean) ** 2) + 1 / 12


def _side(variance: float, lines: int) -> float:
    return _DEVIATIONS * math.sqrt(variance) + _BOXES * lines
