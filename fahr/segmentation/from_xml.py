"""Take the regions and lines of an ALTO or PAGE file, and cut its image along them."""

import time
from dataclasses import dataclass, field, replace
from functools import lru_cache
from os import PathLike

import numpy as np

from fahr.document.layout_file import LayoutFile
from fahr.document.page import Points
from fahr.errors import ImageError
from fahr.imaging.components import Mask
from fahr.imaging.ink import Ink
from fahr.imaging.scan import Scan
from fahr.segmentation.line_images import cut_polygon
from fahr.segmentation.protocol import Segmentation

NO_LINES = "the file has no lines: to have them found, give the image itself"
ASPECT_TOLERANCE = 0.02  # the logarithm of the image's aspect ratio over the file's

Size = tuple[int, int]  # width, height


def segment_xml(path: str | PathLike[str]) -> Segmentation:
    file = LayoutFile.open(path)
    scan, size = _open_image(file.image, file.page.size)
    images: list[Ink | ImageError] = []
    for line in file.page.lines:
        try:
            images.append(cut_polygon(scan.mask, line.polygon, size))
        except ImageError as error:
            images.append(ImageError(str(error)))  # a fresh one, whose traceback holds no pixels
    page = file.page.with_lines(replace(x, text="", confidence=0.0) for x in file.page.lines)
    page = replace(page, size=size, doubts=() if images else (NO_LINES,))
    return Segmentation(page, tuple(images), scan, keep_empty=True, layout_file=file)


@dataclass(frozen=True)
class LazyPage:
    """Cuts single lines on demand, for a data set. Only the last page stays in memory."""

    image: str
    size: Size  # as its file states it
    opened: float = field(default_factory=time.monotonic)  # opened again, it is decoded again

    def ink(self, polygon: Points) -> Ink:
        page = _last_page(self)
        if isinstance(page, str):
            raise ImageError(page)
        mask, size = page
        return cut_polygon(mask, polygon, size)


@lru_cache(maxsize=1)
def _last_page(page: LazyPage) -> tuple[Mask, Size] | str:
    """Its ink and size, or why there is none: a failure too is found only once."""
    try:
        scan, size = _open_image(page.image, page.size)
    except ImageError as error:
        return str(error)
    return scan.mask, size


def _open_image(image: str, stated: Size) -> tuple[Scan, Size]:
    """With the page's size in the file's unit. The image may have been rescaled, but no more."""
    try:
        scan = Scan.of(image)
    except ImageError as error:
        raise ImageError(f"{image}: {error}") from error
    width, height = stated if all(stated) else scan.size
    ratios = scan.size[0] / scan.size[1], scan.grey.shape[1] / len(scan.grey)  # a fax's differ
    if all(abs(np.log(ratio * height / width)) > ASPECT_TOLERANCE for ratio in ratios):
        raise ImageError(
            f"{image} is {scan.size[0]} x {scan.size[1]} pixels, "
            f"but the lines are for a page of {width} x {height}"
        )
    return scan, (width, height)
