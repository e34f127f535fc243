"""An image file as a picture for a PDF. Nothing of its quality is lost."""

import struct
import zlib
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from fahr.imaging.decode import DEEP_MODES, ORIENTATION, eight_bits, opaque, square_pixels
from fahr.imaging.limits import check_size

USUAL_DPI = 300
LONGEST_SIDE = 24  # inches. A resolution that gives more is a camera's 72, and means nothing

_PNG_DEPTH = 24  # the byte of the file that has the bits of a sample
_ICC_COLOURS = slice(16, 20)  # the bytes of a profile that name its colour space
_COLOURS = {"1": "Gray", "L": "Gray", "I;16": "Gray", "RGB": "RGB", "CMYK": "CMYK"}
# By EXIF orientation: the matrix that sets the picture upright in the unit square.
_UPRIGHT = {
    1: (1, 0, 0, 1, 0, 0),
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}


@dataclass(frozen=True)
class Picture:
    entries: dict[str, Any]  # of its image XObject
    data: bytes
    paper: tuple[float, float]  # upright width and height, in points
    matrix: tuple[int, ...] = _UPRIGHT[1]
    profile: bytes | None = None  # ICC


def picture_of(image: Any) -> Picture:
    """From an image file that is open and not yet loaded. A JPEG or plain PNG is not decoded."""
    check_size(*image.size)
    stretch, dpi = square_pixels(image), image.info.get("dpi")
    stored = _stored(image)
    profile = image.info.get("icc_profile") or b""
    if stored:
        orientation = Image.Image.getexif(image).get(ORIENTATION, 1)
        size = image.size[:: -1 if orientation in (5, 6, 7, 8) else 1]
    else:
        image, orientation = _flattened(ImageOps.exif_transpose(image)), 1
        stored, size = _encoded(image), image.size
    entries, data = stored
    entries |= {"/Subtype": "/Image", "/Width": image.width, "/Height": image.height}
    entries["/ColorSpace"] = f"/Device{_COLOURS[image.mode]}"
    same_colours = profile[_ICC_COLOURS].strip() == _COLOURS[image.mode].upper().encode()
    paper = _paper(np.multiply(size, stretch), max(map(float, dpi)) if dpi else 0)
    matrix = _UPRIGHT.get(orientation, _UPRIGHT[1])
    return Picture(entries, data, paper, matrix, profile if same_colours else None)


def _paper(size: np.ndarray, dpi: float) -> tuple[float, float]:
    if not (dpi > 0 and size.max() / dpi <= LONGEST_SIDE):
        dpi = max(USUAL_DPI, size.max() / LONGEST_SIDE)
    width, height = (size * 72 / dpi).round(3).tolist()
    return width, height


def _stored(image: Any) -> tuple[dict[str, Any], bytes] | None:
    """The file's own data, if a PDF can hold that."""
    if image.format not in ("JPEG", "MPO", "PNG") or image.mode not in _COLOURS or image.tell():
        return None
    image.fp.seek(0)
    data = image.fp.read()
    if image.format == "PNG":
        late_exif = b"eXIf" in data and "exif" not in image.info  # only decoding finds it
        plain = not (image.info.get("interlace") or image.has_transparency_data or late_exif)
        return _from_png(data, image) if plain and data[_PNG_DEPTH] >= 8 else None
    entries: dict[str, Any] = {"/Filter": "/DCTDecode", "/BitsPerComponent": 8}
    if image.mode == "CMYK":  # stored inverted, as Photoshop does
        entries["/Decode"] = [1, 0] * 4
    return entries, data


def _flattened(image: Image.Image) -> Image.Image:
    """In 1 bit, grey or RGB, on the ground that it was read on."""
    if image.mode in DEEP_MODES:
        return Image.fromarray(eight_bits(np.asarray(image)))
    if image.has_transparency_data:
        return opaque(image, "L" if image.mode in ("1", "L", "LA") else "RGB")
    return image if image.mode in ("1", "L", "RGB") else image.convert("RGB")


def _encoded(image: Image.Image) -> tuple[dict[str, Any], bytes]:
    if image.mode == "1":
        return {"/Filter": "/FlateDecode", "/BitsPerComponent": 1}, zlib.compress(image.tobytes())
    image.save(stream := BytesIO(), "PNG", compress_level=3)
    return _from_png(stream.getvalue(), image)


def _from_png(data: bytes, image: Image.Image) -> tuple[dict[str, Any], bytes]:
    """PDF knows PNG's compression, so the file's chunks of pixels are taken as they are."""
    chunks, place, bits = [], 8, data[_PNG_DEPTH]
    while place + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, place)
        if kind == b"IDAT":
            chunks.append(data[place + 8 : place + 8 + length])
        place += length + 12
    rows = {"/Predictor": 15, "/Columns": image.width, "/Colors": len(image.getbands())}
    depth = {"/BitsPerComponent": bits}
    return {"/Filter": "/FlateDecode", "/DecodeParms": rows | depth} | depth, b"".join(chunks)
