"""What PDFium does not tell of a page's images: whether they are whole, and their masks."""

import re
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from io import BytesIO
from typing import Any

import pypdfium2 as pdfium
from PIL import UnidentifiedImageError

from fahr.errors import ImageError
from fahr.imaging.limits import check_size
from fahr.imaging.opening import CUT_SHORT, open_with_pillow

Size = tuple[int, int]  # width, height


def check_whole(image: Any) -> None:
    """Raise as the same image would in a file of its own. PDFium draws what it can, in silence."""
    filters = image.get_filters()
    if filters[-1:] in (["DCTDecode"], ["DCT"], ["JPXDecode"]):
        try:
            picture = open_with_pillow(BytesIO(image.get_data(decode_simple=True)))
        except UnidentifiedImageError:
            image.get_bitmap().close()  # PDFium may know better
            return
        if max(picture.size) > max(image.get_px_size()):
            check_size(*picture.size)
        picture.draft("L", (1, 1))  # all of a JPEG's data is still read
        picture.load()
    elif filters == ["FlateDecode"]:
        _check_deflated(bytes(image.get_data()), *image.get_px_size())


def _check_deflated(data: bytes, width: int, height: int) -> None:
    """Some writers leave out the stream's end. Then it must at least hold whole rows."""
    stream, length = zlib.decompressobj(), 0
    while not stream.eof and length <= 9 * width * height + height:
        if not (part := stream.decompress(data, 2**22)):
            break
        data, length = stream.unconsumed_tail, length + len(part)
    if not stream.eof and (length % height or length < width * height / 8):
        raise ImageError(CUT_SHORT)


def mask_sizes(document: Any, index: int) -> dict[Size, Size]:
    """For the size of each image on a page that has a mask, the size of that mask.

    pypdf gets a copy of the one page, which PDFium has mended and decrypted.
    """
    with closing(pdfium.PdfDocument.new()) as copy, suppress(pdfium.PdfiumError):
        copy.import_pages(document, [index])
        copy.save(stream := BytesIO())
        if re.search(rb"/S?Mask", stream.getvalue()):
            return dict(sorted(_masked(stream)))  # of like images, the largest mask
    return {}


def _masked(stream: BytesIO) -> Iterator[tuple[Size, Size]]:
    from pypdf import PdfReader  # few files need it
    from pypdf.errors import PyPdfError

    with suppress(PyPdfError):  # then the page is only drawn less sharply
        reader = PdfReader(stream)
        for number in reader.xref[0]:
            image: Any = reader.get_object(number)
            for key in ("/Mask", "/SMask"):
                if (size := _size(image)) and key in image and (mask := _size(image[key])):
                    yield size, mask


def _size(item: Any) -> Size | None:
    is_image = isinstance(item, dict) and "/Width" in item and "/Height" in item
    return (int(item["/Width"]), int(item["/Height"])) if is_image else None
