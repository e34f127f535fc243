"""Files, PIL images, arrays and tensors as upright 8-bit grey pixels."""

import math
import os
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from fahr.errors import ImageError

Pixels = NDArray[np.uint8]

MAX_PIXELS = 210_000_000  # the largest phone sensors give 200 million
MAX_ASPECT = 100  # for images longer than 1,000 pixels
WORKING_PIXELS = 16_000_000  # larger images are reduced first

_FORMATS = ("BMP", "PNG", "JPEG", "TIFF", "GIF", "WEBP", "PPM", "AVIF", "JPEG2000")
_DEEP_MODES = ("I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_ORIENTATION, _SUBFILE_TYPE = 274, 254


@dataclass(frozen=True, slots=True)
class Page(os.PathLike):
    """One page of a file that has several, counted from 1."""

    path: str
    number: int

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return f"{self.path}#{self.number}"


def decode(source: Any) -> tuple[Pixels, tuple[int, int]]:
    """Grey (height, width) pixels, and the upright (width, height) before any reduction."""
    with _explaining_failures():
        if isinstance(source, Image.Image):
            if source.tell() == 0:
                _only_page(source)
            return _grey(source)
        if not isinstance(source, str | bytes | os.PathLike) and not hasattr(source, "read"):
            return _grey(_from_array(source))
        with _open(source) as image:
            if isinstance(source, Page):
                frames = _frames(image)
                if not 1 <= source.number <= len(frames):
                    raise ImageError(f"the file has no page {source.number}")
                image.seek(frames[source.number - 1])
            else:
                _only_page(image)
            return _grey(image)


def count_pages(path: str | Path) -> int:
    """A file that cannot be opened counts as one page, whose cause `decode` will give."""
    try:
        with _explaining_failures(), _open(path) as image:
            return len(_frames(image))
    except ImageError:
        return 1


@contextmanager
def _explaining_failures() -> Iterator[None]:
    """Our pixel limit in place of Pillow's, and one kind of error for all that can go wrong."""
    usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_PIXELS
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ImageError:
        raise
    except Image.DecompressionBombError as error:
        raise ImageError(f"the image is too large: the limit is {MAX_PIXELS:,} pixels") from error
    except UnidentifiedImageError as error:
        raise ImageError("not an image in a known format, or damaged or cut short") from error
    except FileNotFoundError as error:
        raise ImageError("no such file") from error
    except Exception as error:  # decoders raise nearly every built-in kind
        if isinstance(error, OSError) and error.strerror:
            raise ImageError(f"cannot read: {error.strerror}") from error
        raise ImageError(f"the image is damaged or cut short ({error})") from error
    finally:
        Image.MAX_IMAGE_PIXELS = usual


def _open(source: Any) -> Image.Image:
    if isinstance(source, str | os.PathLike):
        source = Path(source)
        status = source.stat()
        if stat.S_ISREG(status.st_mode) and not status.st_size:
            raise ImageError("the file is empty")
    elif isinstance(source, bytes):
        source = BytesIO(source)
    try:  # the first three need no further Pillow plugins
        return Image.open(source, formats=_FORMATS[:3])
    except UnidentifiedImageError:
        Image.init()
        return Image.open(source, formats=[name for name in _FORMATS if name in Image.OPEN])


def _frames(image: Any) -> list[int]:
    """The frames that are pages. A camera's or a scanner's previews are not."""
    count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
    if image.format != "TIFF" or count == 1:
        return list(range(count))
    pages = []
    for frame in reversed(range(count)):
        image.seek(frame)
        if not image.tag_v2.get(_SUBFILE_TYPE, 0) & 1:
            pages.append(frame)
    return pages[::-1] or [0]


def _only_page(image: Image.Image) -> None:
    frames = _frames(image)
    if len(frames) > 1:
        raise ImageError(f"the file has {len(frames)} pages: name one, as in FILE#1")
    image.seek(frames[0])


def _check_size(width: int, height: int) -> None:
    size = f"{width} x {height} pixels"
    if not width * height:
        raise ImageError(f"the image is empty: {size}")
    if width * height > MAX_PIXELS:
        raise ImageError(f"the image is too large: {size}, and the limit is {MAX_PIXELS:,}")
    if max(width, height) > max(1000, MAX_ASPECT * min(width, height)):
        raise ImageError(f"the image is too narrow: {size}, and the limit is {MAX_ASPECT} to 1")


def _grey(image: Image.Image) -> tuple[Pixels, tuple[int, int]]:
    _check_size(*image.size)
    image.load()
    if image.getexif().get(_ORIENTATION, 1) != 1:
        image = ImageOps.exif_transpose(image)
    if image.mode in _DEEP_MODES:
        grey = Image.fromarray(_eight_bits(np.asarray(image)))
    elif image.has_transparency_data:
        grey = _opaque(image)
    else:
        grey = image.getchannel("L") if image.mode == "LAB" else image.convert("L")
    factor = math.ceil(math.sqrt(grey.width * grey.height / WORKING_PIXELS))
    return np.asarray(grey.reduce(factor) if factor > 1 else grey), image.size


def _opaque(image: Image.Image) -> Image.Image:
    """Lay the image on white, or on black if all that shows of it is light."""
    colour = image if image.mode == "RGBA" else image.convert("RGBA")
    grey, alpha = colour.convert("L"), colour.getchannel("A")
    dark_shows = any(grey.histogram(alpha)[:200])
    mostly_clear = sum(alpha.histogram()[:128]) > alpha.width * alpha.height / 10
    ground = Image.new("L", grey.size, 0 if mostly_clear and not dark_shows else 255)
    return Image.composite(grey, ground, alpha)


def _from_array(source: Any) -> Image.Image:
    if hasattr(source, "detach"):  # a tensor; NumPy knows no bfloat16
        source = source.detach().cpu()
        source = (source.float() if source.is_floating_point() else source).numpy()
    array = np.asarray(source)
    if array.dtype.kind not in "buif" or not array.ndim:
        raise ImageError(f"expected a path, a PIL image or an array, not {type(source).__name__}")
    if array.ndim == 3 and array.shape[0] <= 4 and array.shape[2] not in (1, 3):
        array = np.moveaxis(array, 0, 2)
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= 4):
        raise ImageError(f"expected height x width and up to 4 channels, not shape {array.shape}")
    _check_size(array.shape[1], array.shape[0])
    pixels = _eight_bits(~array if array.dtype == bool else array)
    return Image.fromarray(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)


def _eight_bits(array: np.ndarray) -> Pixels:
    """The values tell their own range: 0 to 1, 0 to 255, more bits, or centred on zero."""
    low, high = float(array.min()), float(array.max())
    if not math.isfinite(high - low):
        raise ImageError("the image has values that are not finite")
    if array.dtype == np.uint8 and high > 1:
        return array
    if low >= 0:
        low, high = 0, max(high, 1) if high < 2 else max(2 ** int(high).bit_length() - 1, 255)
    scaled = (array.astype(np.float32) - low) * (255 / (high - low or 1))
    return scaled.round().clip(0, 255).astype(np.uint8)
