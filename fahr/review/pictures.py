"""What the browser shows of a scan: the page, and each line set level."""

import io
import math
import threading
from contextlib import suppress
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from fahr.document.page import Line, corners
from fahr.errors import ImageError
from fahr.imaging.decode import WORKING_PIXELS, decode, open_page
from fahr.imaging.limits import check_size
from fahr.review.frame import Frame

Size = tuple[int, int]  # of a page, in the unit of its lines

LARGEST_PAGE, LARGEST_LINE = 3600, 2400  # pixels along the longer side
MARGIN = 0.12  # line heights around a line
VEIL = 130  # of 255: so much paler is what lies outside the line
COLOUR_MODES = ("RGB", "CMYK", "YCbCr")

_one_at_a_time = threading.Lock()  # a page's lines are asked for together; it is decoded once


def page_picture(image: str, page: int) -> bytes:
    picture = _opened(image, page).copy()
    picture.thumbnail((LARGEST_PAGE, LARGEST_PAGE))
    return _jpeg(picture)


def line_picture(image: str, page: int, size: Size, line: Line, angle: float) -> bytes:
    polygon, frame = line.polygon or corners(line.box), frame_of(line, angle)
    picture = cut(_opened(image, page), size, frame, LARGEST_LINE)
    veil, reach = Image.new("L", picture.size, VEIL), max(picture.height // 12, 1)
    outline = (frame.shares([*polygon, polygon[0]]) * picture.size).ravel().tolist()
    draw = ImageDraw.Draw(veil)
    draw.polygon(outline, 0)
    draw.line(outline, 0, 2 * reach)
    picture.paste("white", mask=veil.filter(ImageFilter.BoxBlur(reach / 2)))
    return _jpeg(picture)


def frame_of(line: Line, angle: float) -> Frame:
    """Of the line's picture."""
    return Frame.around(line.polygon or corners(line.box), angle, MARGIN)


def cut(page: Image.Image, size: Size, frame: Frame, longest: float = np.inf) -> Image.Image:
    """The frame's part of a page, set level. Beyond the page's edge it is white."""
    scale = np.divide(page.size, size)
    extent = frame.size * scale.max()
    extent = (extent * min(longest / max(*extent, 1), 1)).round().astype(int).clip(1)
    quad = (frame.outline[[0, 3, 2, 1]] * scale).ravel().tolist()
    bilinear = Image.Resampling.BILINEAR
    return page.transform(
        tuple(extent.tolist()), Image.Transform.QUAD, quad, bilinear, fillcolor="white"
    )


def _opened(image: str, page: int) -> Image.Image:
    with _one_at_a_time:
        return _decoded(image, page)


@lru_cache(maxsize=3)
def _decoded(image: str, page: int) -> Image.Image:
    """The page's id is part of the key: a file that was replaced is another page."""
    with suppress(ImageError), open_page(image) as (file, _):
        if file.format != "PDF" and file.mode in COLOUR_MODES:
            check_size(*file.size)
            colour = ImageOps.exif_transpose(file).convert("RGB")
            return colour.reduce(math.ceil(math.sqrt(math.prod(file.size) / WORKING_PIXELS)))
    return Image.fromarray(decode(image)[0])  # it knows all other kinds, and all faults


def _jpeg(picture: Image.Image) -> bytes:
    picture.save(stream := io.BytesIO(), "JPEG", quality=88)
    return stream.getvalue()
