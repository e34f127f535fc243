"""Bring an ink mask to a standard size and pen."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fahr.imaging.ink import Mask

Grey = NDArray[np.float32]


def resize(mask: Mask, height: int, width: int) -> Grey:
    """The share of ink in each pixel of a (height, width) image."""
    image = Image.fromarray(mask.astype(np.float32))
    return np.array(image.resize((width, height), Image.Resampling.BILINEAR))


def row_moments(mask: Mask) -> tuple[float, float]:
    """Mean and standard deviation of the ink's vertical position, in pixels from the top edge."""
    weights = mask.sum(1) / mask.sum()
    rows = np.arange(len(mask)) + 0.5
    mean = float(weights @ rows)
    return mean, float(np.sqrt(weights @ (rows - mean) ** 2 + 1 / 12))


def center_rows(mask: Mask, height: int, spread: float, stretch: float, max_width: int) -> Grey:
    """Centre on the ink's mean row, with `spread` standard deviations filling `height` pixels.

    One long stroke or far dot changes the bounding box, but hardly these moments.
    """
    mean, deviation = row_moments(mask)
    reach = spread * deviation / 2
    margin = int(reach) + 1
    padded = np.zeros((len(mask) + 2 * margin, mask.shape[1]), np.float32)
    padded[margin:-margin] = mask
    width = round(mask.shape[1] * stretch * height / (2 * reach))
    box = (0, margin + mean - reach, mask.shape[1], margin + mean + reach)
    size = (min(max(width, 1), max_width), height)
    return np.array(Image.fromarray(padded).resize(size, Image.Resampling.BILINEAR, box))


def widen(ink: np.ndarray, margin: int, least: int = 0) -> np.ndarray:
    """Add blank columns on both sides: `margin`, or as many as make the image `least` wide."""
    side = max(margin, -((ink.shape[1] - least) // 2))
    return np.pad(ink, ((0, 0), (side, side)))
