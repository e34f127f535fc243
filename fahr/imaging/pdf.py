"""The pages of a PDF as grey pixels."""

import math
from contextlib import closing
from typing import Any, BinaryIO

import numpy as np
import pypdfium2 as pdfium
from numpy.typing import NDArray
from pypdfium2 import raw

from fahr.errors import ImageError
from fahr.imaging.limits import MAX_PAGES, MAX_PIXELS, check_size

DRAWN_SCALE = 300 / 72  # pixels to a point, for a page that is no scan
DRAWN_SIDE = 3500  # pixels: A4 at that scale


class Pdf:
    """Pages are counted from 1. Scripts and forms in the file are never run."""

    format = "PDF"  # as Pillow's images have

    def __init__(self, stream: BinaryIO) -> None:
        try:
            self._document = pdfium.PdfDocument(stream)
        except pdfium.PdfiumError as error:
            if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise ImageError("the PDF is protected: save a copy with no password") from error
            raise ImageError("the PDF is damaged, cut short or without pages") from error

    def close(self) -> None:
        self._document.close()

    def pages(self) -> list[int]:
        if (count := len(self._document)) > MAX_PAGES:
            raise ImageError(f"the PDF has {count:,} pages, and the limit is {MAX_PAGES:,}")
        return list(range(1, count + 1))

    def render(self, number: int, most_pixels: int) -> tuple[NDArray[np.uint8], tuple[int, int]]:
        """Grey (height, width) pixels, and the page's (width, height) before any reduction."""
        if number not in self.pages():
            raise ImageError(f"the file has no page {number}")
        with closing(self._document[number - 1]) as page:
            images = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            for image in images:
                if math.prod(image.get_px_size()) > MAX_PIXELS:
                    check_size(*image.get_px_size())
            scale = _scale(page, images)
            width, height = (round(side * scale) for side in page.get_size())
            check_size(width, height, "the page")
            factor = math.ceil(math.sqrt(width * height / most_pixels))
            grey = _drawn(page, math.ceil(width / factor), math.ceil(height / factor))
            if grey.min() == grey.max():  # an image that cannot be decoded is drawn as nothing
                for image in images:
                    image.get_bitmap().close()
            return grey, (width, height)


def _scale(page: Any, images: list[Any]) -> float:
    """Pixels to a point. A scan keeps its own, and one in layers those of the finest layer."""
    areas = [_area(image) for image in images]
    own = max(
        (
            math.sqrt(math.prod(image.get_px_size()) / area)
            for image, area in zip(images, areas, strict=True)
            if area > max(areas) / 10  # not a scanner's logo
        ),
        default=0,
    )
    if sum(areas) < math.prod(page.get_size()) / 2:
        return min(max(own, DRAWN_SCALE), 2 * DRAWN_SCALE)
    strokes = list(page.get_objects([raw.FPDF_PAGEOBJ_PATH]))
    written_over = len(strokes) > 2 or raw.FPDFPage_GetAnnotCount(page)  # as on a tablet
    return max(own, min(DRAWN_SCALE, DRAWN_SIDE / max(page.get_size()))) if written_over else own


def _area(item: Any) -> float:
    """In square points on the page, through the groups that hold the item."""
    a, b, c, d, _, _ = item.get_matrix().get()
    return abs(a * d - b * c) * (1 if item.container is None else _area(item.container))


def _drawn(page: Any, width: int, height: int) -> NDArray[np.uint8]:
    """A hair inside the pixels' edges: PDFium rounds outwards, and would resample a scan."""
    x, y = (width - 0.02) / page.get_width(), (height - 0.02) / page.get_height()
    matrix, clip = raw.FS_MATRIX(x, 0, 0, y, 0.01, 0.01), raw.FS_RECTF(0, 0, width, height)
    with closing(pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_Gray)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, raw.FPDF_ANNOT)
        return bitmap.to_numpy().reshape(height, width).copy()
