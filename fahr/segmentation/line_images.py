"""Cut a line out of a page's ink and clean it, wherever the line came from.

A line with no writing raises an ImageError.
"""

import numpy as np
from PIL import Image, ImageDraw

from fahr.document.page import Points
from fahr.errors import ImageError
from fahr.imaging.components import Mask
from fahr.imaging.dust import without_dust
from fahr.imaging.ink import Ink


def cut_pixels(x: np.ndarray, y: np.ndarray) -> Ink:
    """The line that these pixels of ink were assigned to."""
    if not len(x):
        raise ImageError("the line has no ink")
    left, top = int(x.min()), int(y.min())
    mask = np.zeros((y.max() - top + 1, x.max() - left + 1), bool)
    mask[y - top, x - left] = True
    return _cleaned(mask, np.array((left, top)))


def cut_polygon(page: Mask, polygon: Points, size: tuple[int, int]) -> Ink:
    """The line inside a polygon. It and the ink's box are in the unit of the page's `size`."""
    if len(polygon) < 3:
        raise ImageError("the line has neither a polygon nor a box")
    extent = np.array(page.shape[::-1])
    scale = extent / size
    points = (np.array(polygon, float) * scale).clip(-extent, 2 * extent).round().astype(int)
    start, end = points.min(0).clip(0, extent), (points.max(0) + 1).clip(0, extent)
    if (start == end).any():
        raise ImageError("the line lies outside the image")
    inside = Image.new("1", tuple(end - start))
    ImageDraw.Draw(inside).polygon((points - start).ravel().tolist(), 1)
    return _cleaned(page[start[1] : end[1], start[0] : end[0]] & np.asarray(inside), start, scale)


def _cleaned(mask: Mask, origin: np.ndarray, scale: np.ndarray | float = 1) -> Ink:
    """`origin` is the x and y of the mask in the page."""
    ink = Ink.of(without_dust(mask))
    box = (np.reshape(ink.box, (2, 2)) + origin) / scale
    return Ink(ink.mask, tuple(box.round().astype(int).ravel().tolist()))
