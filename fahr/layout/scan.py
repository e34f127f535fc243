"""The image that an ALTO or PAGE file describes, cut along the file's polygons."""

import time
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from fahr.errors import ImageError
from fahr.imaging.binarize import binarize
from fahr.imaging.decode import decode
from fahr.imaging.dust import without_dust
from fahr.imaging.ink import Ink, Mask
from fahr.layout.page import Points


@dataclass(frozen=True)
class Scan:
    """Holds no pixels: only the last page that was cut stays in memory."""

    image: str
    size: tuple[int, int]  # width and height in the polygons' unit; the image may be rescaled
    opened: float = field(default_factory=time.monotonic)  # opened again, it is decoded again

    def mask(self) -> Mask:
        """The (height, width) ink of the whole page."""
        page = _binarized(self)
        if isinstance(page, str):
            raise ImageError(page)
        return page

    def ink(self, polygon: Points) -> Ink:
        """The writing inside a polygon, with its box in the polygon's unit."""
        page = self.mask()
        if len(polygon) < 3:
            raise ImageError("the line has neither a polygon nor a box")
        extent = np.array(page.shape[::-1])
        scale = extent / self.size
        points = (np.array(polygon, float) * scale).clip(-extent, 2 * extent).round().astype(int)
        start, end = points.min(0).clip(0, extent), (points.max(0) + 1).clip(0, extent)
        if (start == end).any():
            raise ImageError("the line lies outside the image")
        inside = Image.new("1", tuple(end - start))
        ImageDraw.Draw(inside).polygon((points - start).ravel().tolist(), 1)
        ink = Ink.of(without_dust(page[start[1] : end[1], start[0] : end[0]] & np.asarray(inside)))
        box = (np.reshape(ink.box, (2, 2)) + start) / scale
        return Ink(ink.mask, tuple(box.round().astype(int).ravel().tolist()))


@lru_cache(maxsize=1)
def _binarized(scan: Scan) -> Mask | str:
    """The page's ink, or why there is none: a failure too is found only once."""
    try:
        grey, (width, height) = decode(scan.image)
    except ImageError as error:
        return f"{scan.image}: {error}"
    shapes = width / height, grey.shape[1] / grey.shape[0]  # a fax's differ
    if all(abs(np.log(shape * scan.size[1] / scan.size[0])) > 0.02 for shape in shapes):
        stated = f"{scan.size[0]} x {scan.size[1]}"
        return (
            f"{scan.image} is {width} x {height} pixels, but the lines are for a page of {stated}"
        )
    return binarize(grey)
