"""Files, PIL images, arrays and tensors as upright 8-bit pixels."""

import math
import os
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError
from PIL.TiffImagePlugin import TiffImageFile

from fahr.errors import ImageError, is_out_of_memory
from fahr.imaging.bitmaps import plain_bitmap
from fahr.imaging.limits import check_size, colour_reduction, stretch_for
from fahr.imaging.opening import CUT_SHORT, open_heif, open_with_pillow

Pixels = NDArray[np.uint8]
Decoded = tuple[Pixels, tuple[int, int], Pixels | None]  # grey, the original's size, colour

WORKING_PIXELS = 16_000_000  # larger images are reduced first

HEIF = re.compile(rb"....ftyp(he[iv][cxms]|m[is]f1)", re.DOTALL)  # how a HEIC file starts

DEEP_MODES = ("I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_COLOUR_MODES = ("RGB", "RGBA", "RGBX", "P", "PA", "CMYK", "YCbCr")
_SUBFILE_TYPE, _WIDTH, _HEIGHT, ORIENTATION = 254, 256, 257, 274  # TIFF tags


def decode(source: Any) -> tuple[Pixels, tuple[int, int]]:
    """Grey (height, width) pixels, and the upright (width, height) before any resizing.

    "scan.pdf#2" is the second page of a file.
    """
    return _decoded(source, in_colour=False)[:2]


def decode_in_colour(source: Any) -> Decoded:
    """As `decode`, and then a smaller copy in red, green and blue; None if the image is grey."""
    return _decoded(source, in_colour=True)


def _decoded(source: Any, in_colour: bool) -> Decoded:
    with _explaining_failures():
        if (grey := plain_bitmap(source)) is not None:
            return grey, (grey.shape[1], len(grey)), None
        if isinstance(source, Image.Image):
            if (
                not source.tell()
                and getattr(source, "is_animated", False)
                and source.format != "MPO"
            ):
                message = "the image has several pages: pass a copy() of each, or FILE#1"
                raise ImageError(message)
            return _pixels(source, in_colour)
        if not isinstance(source, str | bytes | os.PathLike) and not hasattr(source, "read"):
            return _pixels(_from_array(source), in_colour)
    with open_page(source) as (image, number):
        if image.format == "PDF":
            return image.render(number, WORKING_PIXELS, in_colour)
        return _pixels(image, in_colour)


@contextmanager
def open_page(source: Any) -> Iterator[tuple[Any, int]]:
    """A file as a Pillow image at that page or as a `Pdf`, and the page's number."""
    with _explaining_failures():
        file, page = file_and_page(source)
        with _open(file) as image:
            pages = _pages(image) if page is None else [page]
            if len(pages) > 1:
                raise ImageError(f"the file has {len(pages)} pages: name one, as in FILE#1")
            if image.format != "PDF":
                try:
                    image.seek(pages[0] - 1)
                except EOFError as error:
                    raise ImageError(f"the file has no page {page}") from error
            yield image, pages[0]


def page_numbers(path: str | Path) -> list[int]:
    """Counted from 1. A file that cannot be opened has one page, whose fault `decode` will give."""
    try:
        with _explaining_failures(), _open(path) as image:
            return _pages(image)
    except ImageError:
        return [1]


def file_and_page(source: Any) -> tuple[Any, int | None]:
    if isinstance(source, str | os.PathLike):
        file, mark, page = os.fspath(source).rpartition("#")
        if mark and page.isdecimal() and not Path(source).exists():
            return file, int(page)
    return source, None


@contextmanager
def _explaining_failures() -> Iterator[None]:
    """One kind of error for all that can be wrong with an image."""
    try:
        yield
    except ImageError:
        raise
    except Image.DecompressionBombError as error:
        raise ImageError(f"the image is too large for Pillow ({error})") from error
    except UnidentifiedImageError as error:
        raise ImageError("damaged, or not PNG, JPEG, TIFF, BMP, GIF, WebP, HEIC or PDF") from error
    except FileNotFoundError as error:
        raise ImageError("no such file") from error
    except Exception as error:  # decoders raise nearly every built-in kind
        if is_out_of_memory(error):
            raise
        if isinstance(error, OSError) and error.strerror:
            raise ImageError(f"cannot read: {error.strerror}") from error
        raise ImageError(f"{CUT_SHORT} ({error})") from error


@contextmanager
def _open(source: Any) -> Iterator[Any]:
    """Always through a stream: given a path, Pillow garbles an uncompressed TIFF that is turned."""
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            status = (path := Path(source)).stat()
            if stat.S_ISDIR(status.st_mode):
                os.scandir(path).close()  # one that cannot be listed says why
                raise ImageError("a folder with no image to read")
            if stat.S_ISREG(status.st_mode) and not status.st_size:
                raise ImageError("the file is empty")
            source = stack.enter_context(path.open("rb"))
        if isinstance(source, bytes) or not source.seekable():
            source = BytesIO(source if isinstance(source, bytes) else source.read())
        try:
            image: Any = open_with_pillow(source)
        except UnidentifiedImageError:
            source.seek(0)
            start = source.read(1024)
            source.seek(0)
            if HEIF.match(start):
                image = open_heif(source)
            elif b"%PDF-" in start:
                from fahr.imaging.pdf import Pdf

                image = stack.enter_context(closing(Pdf(source)))
            else:
                raise
        yield image


def _pages(image: Any) -> list[int]:
    """The frames that are pages, counted from 1. A camera's or a scanner's previews are not."""
    if image.format == "PDF":
        return image.pages()
    pages = range(1, 2 if image.format == "MPO" else getattr(image, "n_frames", 1) + 1)
    if image.format != "TIFF" or len(pages) == 1:
        return list(pages)

    def is_preview(page: int) -> bool:
        image.seek(page - 1)
        return image.tag_v2.get(_SUBFILE_TYPE, 0) & 1

    return [page for page in pages if not is_preview(page)] or list(pages)


def _pixels(image: Image.Image, in_colour: bool) -> Decoded:
    check_size(*image.size)
    stretch = square_pixels(image)  # before loading turns a TIFF
    if isinstance(image, TiffImageFile) and image.tile:  # or else Pillow applies its own limit
        image.im = Image.new(image.mode, (image.tag_v2[_WIDTH], image.tag_v2[_HEIGHT])).im
    image.load()
    if image.getexif().get(ORIENTATION, 1) != 1:
        image = ImageOps.exif_transpose(image)
    if image.mode in DEEP_MODES:
        grey = Image.fromarray(eight_bits(np.asarray(image)))
    elif image.has_transparency_data:
        grey = opaque(image)
    else:
        grey = image.getchannel("L") if image.mode == "LAB" else image.convert("L")
    width, height = (side * more for side, more in zip(grey.size, stretch, strict=True))
    factor = math.ceil(math.sqrt(width * height / WORKING_PIXELS))
    if stretch != (1, 1):
        size = math.ceil(width / factor), math.ceil(height / factor)
        grey = grey.resize(size, Image.Resampling.BICUBIC)
    elif factor > 1:
        grey = grey.reduce(factor)
    if not in_colour or image.mode not in _COLOUR_MODES:
        return np.asarray(grey), image.size, None
    if image.mode != "RGB":
        image = opaque(image, "RGB") if image.has_transparency_data else image.convert("RGB")
    colour = image.reduce(factor * colour_reduction(*grey.size))
    return np.asarray(grey), image.size, np.asarray(colour)


def square_pixels(image: Image.Image) -> tuple[float, float]:
    """What makes the upright image's pixels square.

    Only a file is believed: an image that a program has resized keeps the old resolution.
    """
    stated = (image.info.get(key) for key in ("dpi", "resolution", "aspect", "jfif_density"))
    resolution = next((both for both in stated if isinstance(both, tuple)), None)
    if not image.format or not resolution:
        return 1, 1
    across, down = stretch_for(*map(float, resolution))
    on_its_side = (across, down) != (1, 1) and image.getexif().get(ORIENTATION) in (5, 6, 7, 8)
    return (down, across) if on_its_side else (across, down)


def opaque(image: Image.Image, mode: str = "L") -> Image.Image:
    """Lay the image on white, or on black if all that shows of it is light."""
    colour = image if image.mode == "RGBA" else image.convert("RGBA")
    grey, alpha = colour.convert("L"), colour.getchannel("A")
    dark_shows = any(grey.histogram(alpha)[:200])
    mostly_clear = sum(alpha.histogram()[:128]) > alpha.width * alpha.height / 10
    ground = Image.new("L", grey.size, 0 if mostly_clear and not dark_shows else 255)
    return Image.composite(colour.convert(mode), ground.convert(mode), alpha)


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
    check_size(array.shape[1], array.shape[0])
    pixels = eight_bits(~array if array.dtype == bool else array)
    return Image.fromarray(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)


def eight_bits(array: np.ndarray) -> Pixels:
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
