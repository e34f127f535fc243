"""The pages of a PDF as pixels, and what else PDFium knows of them."""

import ctypes
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
import pypdfium2 as pdfium
from numpy.typing import NDArray
from pypdfium2 import raw

from fahr.errors import ImageError
from fahr.imaging.limits import MAX_PAGES, MAX_PIXELS, check_size, colour_reduction, stretch_for
from fahr.imaging.pdf_images import Size, check_whole, mask_sizes

Rectangle = tuple[float, float, float, float]  # left, bottom, right, top, in points

DRAWN_SCALE = 300 / 72  # pixels to a point, for a page that is no scan
DRAWN_SIDE = 3500  # pixels: A4 at that scale

# PDFium crashes if two threads are in it at once, even with different files.
_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


class Pdf:
    """Pages are counted from 1. Scripts and forms in the file are never run."""

    format = "PDF"  # as Pillow's images have

    def __init__(self, stream: BinaryIO) -> None:
        try:
            with _LOCK:
                self._document = pdfium.PdfDocument(stream)
        except pdfium.PdfiumError as error:
            if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise ImageError("the PDF is protected: save a copy with no password") from error
            raise ImageError("the PDF is damaged, truncated or has no pages") from error

    def close(self) -> None:
        with _LOCK:
            self._document.close()

    def pages(self) -> list[int]:
        with _LOCK:
            count = len(self._document)
        if count > MAX_PAGES:
            raise ImageError(f"the PDF has {count:,} pages, and the limit is {MAX_PAGES:,}")
        return list(range(1, count + 1))

    def render(
        self, number: int, most_pixels: int, in_colour: bool = False
    ) -> tuple[NDArray[np.uint8], tuple[int, int], NDArray[np.uint8] | None]:
        """Grey pixels, the page's (width, height) before any reduction, and a smaller RGB copy."""
        if number not in self.pages():
            raise ImageError(f"the file has no page {number}")
        with _LOCK, closing(self._document[number - 1]) as page, ExitStack() as stack:
            images = list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
            attached = [image for note in _annotations(page, stack) for image in _shown(page, note)]
            masks = mask_sizes(self._document, number - 1) if images else {}
            sizes = [image.get_px_size() for image in images + attached]
            for size in sizes + [masks[size] for size in sizes if size in masks]:
                if math.prod(size) > MAX_PIXELS:
                    check_size(*size)
            scale = _scale(page, images, masks)
            width, height = (round(side * scale) for side in page.get_size())
            check_size(width, height, "the page")
            for image in images + attached:
                check_whole(image)
            factor = math.ceil(math.sqrt(width * height / most_pixels))
            grey = _drawn(page, math.ceil(width / factor), math.ceil(height / factor))
            if grey.min() == grey.max():  # an image that cannot be decoded is drawn as nothing
                for image in images:
                    image.get_bitmap()  # raises in that case
            small = (math.ceil(side / colour_reduction(*grey.shape)) for side in grey.shape[::-1])
            return (
                grey,
                (width, height),
                _drawn(page, *small, in_colour=True) if in_colour else None,
            )

    def frame(self, number: int) -> tuple[Rectangle, int]:
        """The part of the page that `render` draws, and its turn in degrees clockwise."""
        with _LOCK, closing(self._document[number - 1]) as page:
            return page.get_bbox(), page.get_rotation()

    def characters(self, number: int) -> tuple[list[Rectangle], set[str]]:
        """The boxes of the page's visible letters and digits, and the invisible ones' fonts."""
        boxes, hidden_fonts = [], set()
        with _LOCK, closing(self._document[number - 1]) as page:
            text = page.get_textpage()  # closed with its page
            for place in range(text.count_chars()):
                code = min(raw.FPDFText_GetUnicode(text, place), sys.maxunicode)
                if not (chr(code).isalnum() and (item := text.get_textobj(place))):
                    continue
                if raw.FPDFTextObj_GetTextRenderMode(item) == raw.FPDF_TEXTRENDERMODE_INVISIBLE:
                    hidden_fonts.add(item.get_font().get_base_name())
                else:
                    boxes.append(text.get_charbox(place))
        return boxes, hidden_fonts

    def is_encrypted(self) -> bool:
        with _LOCK:
            return raw.FPDF_GetSecurityHandlerRevision(self._document) >= 0

    def saved(self) -> BytesIO:
        """A copy that is mended and not encrypted."""
        with _LOCK:
            self._document.save(copy := BytesIO(), flags=raw.FPDF_REMOVE_SECURITY)
        return copy


def _annotations(page: Any, stack: ExitStack) -> Iterator[Any]:
    for place in range(raw.FPDFPage_GetAnnotCount(page)):
        if annotation := raw.FPDFPage_GetAnnot(page, place):
            stack.callback(raw.FPDFPage_CloseAnnot, annotation)
            yield annotation


def _shown(page: Any, annotation: Any) -> Iterator[Any]:
    """Have an annotation drawn, and give its images.

    PDFium leaves a form's fields to its form filler. In memory, we make them stamps.
    """
    if raw.FPDFAnnot_GetSubtype(annotation) == raw.FPDF_ANNOT_WIDGET:
        text = ctypes.create_string_buffer("Stamp\0".encode("utf-16-le"))
        raw.FPDFAnnot_SetStringValue(annotation, b"Subtype", ctypes.cast(text, raw.FPDF_WIDESTRING))
    for place in range(raw.FPDFAnnot_GetObjectCount(annotation)):
        item = pdfium.PdfObject(raw.FPDFAnnot_GetObject(annotation, place), page=page)
        if item.type == raw.FPDF_PAGEOBJ_IMAGE:
            yield item
        elif item.type == raw.FPDF_PAGEOBJ_FORM:
            yield from page.get_objects([raw.FPDF_PAGEOBJ_IMAGE], form=item)


def _scale(page: Any, images: list[Any], masks: dict[Size, Size]) -> float:
    """Pixels to a point. A scan keeps its own, and one in layers those of the finest layer."""
    areas = [math.prod(_sides(image)) for image in images]
    scales = [_resolution(image, masks) for image in images]
    least = max(areas, default=0) / 10  # of a layer, and not of a scanner's logo
    own = max((s for s, area in zip(scales, areas, strict=True) if area > least), default=0)
    # Some scanners cut the sharp layer into small stencils, one for each block of writing.
    stencils = (
        s for s, image in zip(scales, images, strict=True) if s > own and _is_stencil(image)
    )
    own = max([own, *(scale for scale in stencils if scale < 8.5 * own)])
    if sum(areas) < math.prod(page.get_size()) / 2:
        return min(max(own, DRAWN_SCALE), 2 * DRAWN_SCALE)
    strokes = list(page.get_objects([raw.FPDF_PAGEOBJ_PATH]))
    written_over = len(strokes) > 2 or raw.FPDFPage_GetAnnotCount(page)  # as on a tablet
    return max(own, min(DRAWN_SCALE, DRAWN_SIDE / max(page.get_size()))) if written_over else own


def _resolution(image: Any, masks: dict[Size, Size]) -> float:
    """Pixels to a point of an image or its mask; along the finer side, if they are not square."""
    size, sides = image.get_px_size(), _sides(image)
    if not math.prod(sides):
        return 0
    width, height = max(size, masks.get(size, size), key=math.prod)
    across, down = width / sides[0], height / sides[1]
    return math.sqrt(across * down * math.prod(stretch_for(across, down)))


def _is_stencil(image: Any) -> bool:
    metadata = image.get_metadata()
    return metadata.bits_per_pixel == 1 and metadata.colorspace == raw.FPDF_COLORSPACE_UNKNOWN


def _sides(image: Any) -> tuple[float, float]:
    """Its width and height in points on the page, through the groups that hold it."""
    matrix = image.get_matrix()
    while (image := image.container) is not None:
        matrix = matrix.multiply(image.get_matrix())
    return math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)


def _drawn(page: Any, width: int, height: int, *, in_colour: bool = False) -> NDArray[np.uint8]:
    """A hair inside the pixels' edges: PDFium rounds outwards, and would resample a scan."""
    x, y = (width - 0.02) / page.get_width(), (height - 0.02) / page.get_height()
    matrix, clip = raw.FS_MATRIX(x, 0, 0, y, 0.01, 0.01), raw.FS_RECTF(0, 0, width, height)
    kind = raw.FPDFBitmap_BGR if in_colour else raw.FPDFBitmap_Gray
    with closing(pdfium.PdfBitmap.new_native(width, height, kind)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, raw.FPDF_ANNOT)
        pixels = bitmap.to_numpy()
        return (pixels[..., ::-1] if in_colour else pixels.reshape(height, width)).copy()
