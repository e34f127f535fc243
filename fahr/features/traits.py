"""A few numbers for what kind of ink a mask holds, whatever its size and pen."""

import sys
from functools import lru_cache

import numpy as np

from fahr.imaging.ink import Mask

PROBES, ZONES = 24, 3
TRAITS = 2 * ZONES**2 + 3
ALONG, ACROSS, ASPECT = -3, -2, -1


def traits(mask: Mask) -> np.ndarray:
    """(TRAITS,): how often rows and columns cross a stroke in each of 3 x 3 zones, as roots.

    The last three are logarithms: strokes crossed by a row, by a column, and width over height.
    """
    along, across = _crossings(mask), _crossings(mask.T)
    whole = np.log([along.sum() + 0.1, across.sum() + 0.1, mask.shape[1] / mask.shape[0]])
    return np.concatenate([np.sqrt(along), np.sqrt(across), whole], dtype=np.float32)


def _crossings(mask: Mask) -> np.ndarray:
    """(ZONES * ZONES,) in float64, so that both ways round to the same float32 traits."""
    if "numba" in sys.modules:  # quicker, but not worth the import
        from fahr.features.traits_loops import add_crossings

        add_crossings(mask, PROBES, total := np.zeros((ZONES, ZONES)))
        return total.ravel() / (2 * PROBES)
    height, width = mask.shape
    rows = np.zeros((PROBES, width + 2), bool)
    rows[:, 1:-1] = mask[np.arange(height, 2 * PROBES * height, 2 * height) // (2 * PROBES)]
    edges = (rows[:, 1:] != rows[:, :-1]).astype(float)
    return (_zones(PROBES).T @ edges @ _zones(width + 1)).ravel() / (2 * PROBES)


@lru_cache(maxsize=1024)
def _zones(size: int) -> np.ndarray:
    """(size, ZONES) weights that share each place between its two nearest zones."""
    places = np.linspace(0, ZONES - 1, size)[:, None]
    return np.maximum(1 - abs(places - np.arange(ZONES)), 0)
