"""Bring writing of any length to a standard height, with letters of a standard width."""

import cv2
import numpy as np

from fahr.imaging.components import Mask, runs
from fahr.imaging.geometry import Grey

HEIGHT = 40
MAX_WIDTH = 8192

# Lengths are in spreads: the ink's usual distance from its middle line, by a mean of roots,
# which one long bar does not sway.
_REACH = 2.5  # from the middle line to an edge, if far rows were not squeezed
_SWAY = 9.0  # the middle line follows no wave that is much shorter than this
_LETTER = 2.0  # upright strokes are counted over about this length
_COLUMNS = 2.05  # sets the letters' width, to about 13 columns


def standard_line(mask: Mask) -> tuple[Grey, np.ndarray]:
    """(HEIGHT, width) shares of ink: straightened along its middle line, and evened out.

    Nothing depends on the length of the writing, so a word looks the same alone and in a line.
    Far rows are squeezed, which keeps the dots out there in the picture. With them come the
    (width + 1,) edges of their columns, in the mask's pixels.
    """
    middle, spread, edges = _survey(mask)
    width = len(edges) - 1
    zoom = min(1, 7 / spread)  # first down to about the final size, so that no stroke is missed
    size = max(round(mask.shape[1] * zoom), 1), max(round(len(mask) * zoom), 1)
    small = cv2.resize(mask.view(np.uint8) * np.uint8(255), size, interpolation=cv2.INTER_AREA)
    small = cv2.copyMakeBorder(small, 2, 2, 2, 2, cv2.BORDER_CONSTANT)
    small = cv2.GaussianBlur(small, (3, 3), 0.07 * spread * zoom)
    x = (edges[:-1] + edges[1:]) / 2
    rows = _REACH * spread * np.sinh(1.8 * np.linspace(-1, 1, HEIGHT)) / 1.8
    y = np.interp(x, np.arange(len(middle)) + 0.5, middle) + rows[:, None]
    across = np.broadcast_to(x * size[0] / mask.shape[1] + 1.5, (HEIGHT, width))
    down = y * size[1] / len(mask) + 1.5
    grey = cv2.remap(small, across.astype(np.float32), down.astype(np.float32), cv2.INTER_LINEAR)
    darkest = np.float32(max(0.85 * grey.max(), 64))  # a fine pen comes out pale
    return (grey / darkest).clip(0, 1), edges


def _survey(mask: Mask) -> tuple[np.ndarray, float, np.ndarray]:
    """The middle line's row in each column, the spread, and the new columns' edges."""
    _, starts, stops = runs(mask)
    upright = np.bincount(np.append(starts, stops), minlength=mask.shape[1] + 1)
    inked = np.flatnonzero(mask)
    pen = len(inked) / (len(starts) + len(inked) - np.count_nonzero(mask[1:] & mask[:-1]))
    y, x = np.divmod(inked[:: 1 + len(inked) // 6000], mask.shape[1])
    middle, spread = _middle_line(x, y + 0.5, mask.shape[1], least=1.1 * pen)
    # Upright strokes tell the number of letters better than the width does, which depends on how
    # far a writer draws out joins and gaps.
    density = _smoothed((upright[1:] + upright[:-1]) / 2, _LETTER * spread)
    ends = np.append(0, ((density + 0.25) ** 0.65).cumsum()) * _COLUMNS / (spread**0.6 * pen**0.4)
    width = min(max(round(ends[-1]), 1), MAX_WIDTH)
    return (
        middle,
        spread,
        np.interp(np.linspace(0, ends[-1], width + 1), ends, np.arange(len(ends))),
    )


def _middle_line(
    x: np.ndarray, y: np.ndarray, width: int, least: float
) -> tuple[np.ndarray, float]:
    """From the ink's pixels. A word's own ups and downs are too short to tilt or bend the line."""
    across, down = x - x.mean(), y - y.mean()
    variance, covariance = (across * across).mean(), (across * down).mean()
    scatter = max((down * down).mean() - covariance**2 / (variance + 1), 1)
    slope = covariance / (variance + 40 * scatter)
    middle = y.mean() + slope * (np.arange(width) - x.mean())
    counts = np.bincount(x, minlength=width).astype(float)
    for _ in range(2):
        away = y - middle[x]
        spread = max(np.abs(away).mean(), least)
        pull = np.bincount(x, away.clip(-2 * spread, 2 * spread), width)
        weight = _smoothed(counts, _SWAY * spread)
        middle = middle + _smoothed(pull, _SWAY * spread) / (weight + 0.1 * weight.max())
    return middle, max(1.25 * np.sqrt(np.abs(y - middle[x])).mean() ** 2, least)


def _smoothed(values: np.ndarray, deviation: float) -> np.ndarray:
    """Two box filters, with zeros beyond the ends."""
    box = 2 * round(1.2 * deviation) + 1
    row = cv2.copyMakeBorder(values[None], 0, 0, box // 2, box // 2, cv2.BORDER_CONSTANT)
    for _ in range(2):
        row = cv2.blur(row, (box, 1), borderType=cv2.BORDER_CONSTANT)
    return row[0, box // 2 : box // 2 + len(values)]
