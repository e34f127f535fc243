"""Tell the two pages of an open book by the shadow of its fold, however narrow their margins."""

import cv2
import numpy as np

from fahr.imaging.components import Flags
from fahr.imaging.decode import Pixels
from fahr.segmentation.blocks import Block

WIDEST_PAGE = 0.9  # width over height: a narrower image is one page
TILTS = np.tan(np.radians(np.arange(-8, 9)))
SAMPLED_ROWS = 32
THINNEST_FOLD = 3  # pen widths: writing and ruled lines are thinner
WIDEST_FOLD = 0.15  # of the image
FOLD_SHADE, SHADED_ROWS = 0.88, 0.8  # at most this share of the paper's light, in so many rows

OVERHANG = 0.15  # letter heights: a letter that reaches this far to both sides crosses the fold
# Shares of the letters.
CROSSING = 0.012  # a crease in a sheet runs through more
LESSER_PAGE = 0.1


def pages_of(block: Block, among: Flags, grey: Pixels) -> list[Flags]:
    """Those components on the right page and on the left one, or all of them as one page."""
    letters, (rows, columns) = among & block.letters, block.transform.shape
    if columns < WIDEST_PAGE * rows or not letters.any():
        return [among]
    x, y = block.centres.T
    first, last = np.quantile(x[letters], (LESSER_PAGE, 1 - LESSER_PAGE))
    across = np.arange(0, columns, block.pen)
    down = np.linspace(y[letters].min(), y[letters].max(), SAMPLED_ROWS)
    light = _light(block, grey, across, down)
    shifts = np.rint(TILTS[:, None] * (down - down.mean()) / block.pen).astype(int)
    cells = (np.arange(len(across)) + shifts[..., None]).clip(0, len(across) - 1)
    along = light[np.arange(SAMPLED_ROWS)[:, None], cells]  # (tilts, rows, columns)
    shades = np.where((first < across) & (across < last), np.quantile(along, SHADED_ROWS, 1), 1)
    tilt, cell = np.unravel_index(shades.argmin(), shades.shape)
    beyond = x - across[cell] - TILTS[tilt] * (y - down.mean())
    crossing = np.abs(beyond) < block.components.sizes[:, 0] / 2 - OVERHANG * block.height
    if shades[tilt, cell] > FOLD_SHADE or crossing[letters].mean() > CROSSING:
        return [among]
    return [among & (beyond > 0), among & (beyond <= 0)]


def _light(block: Block, grey: Pixels, across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """(down, across): the paper's light at these places, as a share of that to both sides."""
    places = block.transform.decoded(np.stack(np.meshgrid(across, down), 2)).astype(int)
    columns, rows = places.clip(0, np.subtract(grey.shape[::-1], 1)).transpose(2, 0, 1)
    paper = cv2.dilate(grey[rows, columns], np.ones((1, THINNEST_FOLD), np.uint8))
    window = np.ones((1, round(WIDEST_FOLD * len(across)) | 1), np.uint8)
    return paper / cv2.morphologyEx(paper, cv2.MORPH_CLOSE, window).clip(1)
