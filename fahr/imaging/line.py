"""Bring writing of any length to a standard height, with letters of a standard width."""

import cv2
import numpy as np

from fahr.imaging.components import LARGE, Mask, RunArrays, runs
from fahr.imaging.geometry import Grey

HEIGHT = 40
MAX_WIDTH = 8192
_SAMPLE = 6000  # pixels of ink, at the most, that place the middle line

# Lengths are in spreads: the ink's usual distance from its middle line, by a mean of roots,
# which one long bar does not sway.
_REACH = 2.5  # from the middle line to an edge, if far rows were not squeezed
_SWAY = 9.0  # the middle line follows no wave that is much shorter than this
_LETTER = 2.0  # upright strokes are counted over about this length
_COLUMNS = 2.05  # sets the letters' width, to about 13 columns

_SQUEEZE = 1.8
_ROWS = np.sinh(_SQUEEZE * np.linspace(-1, 1, HEIGHT))


def standard_line(mask: Mask) -> tuple[Grey, np.ndarray]:
    """(HEIGHT, width) shares of ink: straightened along its middle line, and evened out.

    Nothing depends on the length of the writing, so a word looks the same alone and in a line.
    Far rows are squeezed, which keeps the dots out there in the picture. With them come the
    (width + 1,) edges of their columns, in the mask's pixels.
    """
    ink = runs(mask)
    middle, spread, edges = _survey(mask, *ink)
    zoom = min(1, 7 / spread)  # first down to about the final size, so that no stroke is missed
    size = max(round(mask.shape[1] * zoom), 1), max(round(len(mask) * zoom), 1)
    small = cv2.copyMakeBorder(_reduced(mask, ink, size), 2, 2, 2, 2, cv2.BORDER_CONSTANT)
    small = cv2.GaussianBlur(small, (3, 3), 0.07 * spread * zoom)
    x = (edges[:-1] + edges[1:]) / 2
    rows = _REACH * spread * _ROWS / _SQUEEZE
    y = np.interp(x, np.arange(len(middle)) + 0.5, middle) + rows[:, None]
    across = (x * size[0] / mask.shape[1] + 1.5).astype(np.float32)[None].repeat(HEIGHT, 0)
    down = (y * size[1] / len(mask) + 1.5).astype(np.float32)
    grey = cv2.remap(small, across, down, cv2.INTER_LINEAR)
    darkest = np.float32(max(0.85 * grey.max(), 64))  # a fine pen comes out pale
    return np.minimum(grey / darkest, 1), edges


def _reduced(mask: Mask, ink: RunArrays, size: tuple[int, int]) -> np.ndarray:
    """Bytes of this (width, height), from the mask or from its runs of ink."""
    from fahr.imaging.line_loops import reduced

    if mask.size >= LARGE:
        return reduced(ink, mask.shape, size)
    return cv2.resize(mask.view(np.uint8) * np.uint8(255), size, interpolation=cv2.INTER_AREA)


def _survey(
    mask: Mask, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray]:
    """The middle line's row in each column, the spread, and the new columns' edges."""
    from fahr.imaging.line_loops import each_nth_pixel, middle_line, smoothed

    upright = np.bincount(np.append(starts, stops), minlength=mask.shape[1] + 1)
    area = int(stops.sum() - starts.sum())
    pen = area / (len(starts) + area - np.count_nonzero(mask[1:] & mask[:-1]))
    x, y = each_nth_pixel(rows, starts, stops, 1 + area // _SAMPLE, area)
    middle, spread = middle_line(x, y + 0.5, mask.shape[1], 1.1 * pen, _SWAY)
    # Upright strokes tell the number of letters better than the width does, which depends on how
    # far a writer draws out joins and gaps.
    density = smoothed((upright[1:] + upright[:-1]) / 2, _LETTER * spread)
    ends = np.append(0, ((density + 0.25) ** 0.65).cumsum()) * _COLUMNS / (spread**0.6 * pen**0.4)
    width = min(max(round(ends[-1]), 1), MAX_WIDTH)
    return (
        middle,
        spread,
        np.interp(np.linspace(0, ends[-1], width + 1), ends, np.arange(len(ends))),
    )
