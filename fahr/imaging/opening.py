"""Open an image file with Pillow, and notice the damage that its decoders would pass over."""

import os
import struct
from contextlib import suppress
from typing import Any

from PIL import Image, UnidentifiedImageError

from fahr.errors import ImageError

CUT_SHORT = "the image is damaged or truncated"

_FORMATS = ("BMP", "PNG", "JPEG", "TIFF", "GIF", "WEBP", "PPM", "AVIF", "JPEG2000")


def open_with_pillow(stream: Any) -> Image.Image:
    """`Image.open`, but for its limit on pixels: that belongs to the process, and we have ours."""
    stream.seek(0)
    start = stream.read(16)
    if start.startswith(b"\xff\xd8") and _is_zeroed_jpeg(stream):
        raise ImageError(CUT_SHORT)
    Image.preinit()
    for name in _FORMATS:
        if name not in Image.OPEN:
            Image.init()
        opener, accepts = Image.OPEN.get(name, (None, None))
        if opener and accepts and accepts(start):
            stream.seek(0)
            with suppress(SyntaxError, IndexError, TypeError, struct.error):  # "not my format"
                return opener(stream, "")
    raise UnidentifiedImageError


def open_heif(stream: Any) -> Image.Image:
    from pillow_heif import HeifImageFile

    end, place = stream.seek(0, os.SEEK_END), 0
    while place + 8 <= end:  # the file is a row of boxes, each with its length and kind
        stream.seek(place)
        length, kind = struct.unpack(">I4s", stream.read(8))
        if length < 8:  # it reaches to the end, or has a longer length
            break
        place += length
        if kind == b"mdat" and place > end:
            raise ImageError(CUT_SHORT)
    stream.seek(0)
    return HeifImageFile(stream)


def _is_zeroed_jpeg(stream: Any) -> bool:
    """A copy that failed leaves zeros in place of the end. They may decode without an error."""
    stream.seek(max(stream.seek(0, os.SEEK_END) - 256, 0))
    if any(stream.read()):
        return False
    stream.seek(0)
    data = stream.read()
    return data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda")  # no end after the last scan's start
