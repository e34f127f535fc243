"""Write pages as one searchable PDF."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from pypdf import PdfReader
from pypdf.generic import IndirectObject, TextStringObject

from fahr.document.page import Page
from fahr.document.pdf.objects import Importer, ObjectFile
from fahr.document.pdf.pages import PdfPage, from_pixels
from fahr.document.pdf.pictures import Picture
from fahr.document.pdf.text_layer import NAME, add_form, add_text_layer
from fahr.errors import FahrError, ImageError, is_out_of_memory, warn
from fahr.imaging.decode import file_and_page, open_page
from fahr.imaging.pdf import Pdf

BLANK_PAPER = 595, 842  # points: A4, in the place of an image that cannot be read
_UNREAD = "/FahrUnreadPages"  # in the document's information


def write_pdf(pdf_pages: Iterable[PdfPage], stream: BinaryIO) -> None:
    """One page is in memory at a time. If these are all the pages of one PDF, the rest of it stays.

    That is its bookmarks, form, attachments and information.
    """
    with ExitStack() as stack:
        writer = _Writer(ObjectFile(stream), stack)
        for pdf_page in pdf_pages:
            writer.add(pdf_page)
        writer.finish()


def has_unread_pages(path: Path) -> bool:
    """Whether fahr wrote this PDF, and some of its pages had failed."""
    with suppress(ImageError, OSError), _explaining(path), path.open("rb") as stream:
        return _UNREAD in (PdfReader(stream).metadata or {})
    return False


class _Writer:
    def __init__(self, file: ObjectFile, stack: ExitStack) -> None:
        self.file, self.stack = file, stack
        self.tree, self.pages, self.unread = file.reserve(), list[IndirectObject](), 0
        # The PDF that pages are being taken from, and those pages' numbers in it.
        self.source, self.numbers = "", list[int]()
        self.importer: Importer | None = None

    def add(self, pdf_page: PdfPage) -> None:
        if pdf_page.warning:
            warn(f"{pdf_page.image}: {pdf_page.warning}")
        self.unread += bool(pdf_page.page.error)
        if pdf_page.picture:
            self.pages.append(self._scanned(pdf_page.page, pdf_page.picture))
        elif pdf_page.to_page is not None or _is_page_of_a_pdf(pdf_page.image):
            with _explaining(pdf_page.image):
                self.pages.append(self._imported(pdf_page))
        else:
            self.pages.append(self.file.add(self._empty(BLANK_PAPER)))

    def finish(self) -> None:
        if len(self.pages) == self.unread:
            raise ImageError("no page could be read, so no PDF is written")
        catalog, info = {}, {"/Producer": TextStringObject("fahr")}
        if (importer := self.importer) and len(self.pages) == len(self.numbers):
            with _explaining(self.source):
                if self.numbers == list(range(1, len(importer.reader.pages) + 1)):
                    catalog = importer.copied(importer.reader.root_object)
                    info = importer.copied(importer.reader.metadata or {})
        info.pop(_UNREAD, None)
        self.file.put(
            self.tree, {"/Type": "/Pages", "/Kids": self.pages, "/Count": len(self.pages)}
        )
        catalog |= {"/Type": "/Catalog", "/Pages": self.tree}
        self.file.finish(catalog, info | ({_UNREAD: self.unread} if self.unread else {}))

    def _empty(self, paper: tuple[float, float]) -> dict[str, Any]:
        page = {"/Type": "/Page", "/Parent": self.tree, "/MediaBox": [0, 0, *paper]}
        return page | {"/Resources": {}}

    def _scanned(self, page: Page, picture: Picture) -> IndirectObject:
        entries, (width, height) = dict(picture.entries), picture.paper
        if picture.profile:
            channels = {"/DeviceGray": 1, "/DeviceRGB": 3, "/DeviceCMYK": 4}[entries["/ColorSpace"]]
            profile = self.file.add_stream({"/N": channels}, picture.profile)
            entries["/ColorSpace"] = ["/ICCBased", profile]
        layer = add_text_layer(self.file, page, from_pixels(page.size, (0, 0, width, height)))
        parts = {"/Scan": self.file.add_stream(entries, picture.data), f"/{NAME}1": layer}
        upright = " ".join(map(str, picture.matrix))
        content = f"q {width} 0 0 {height} 0 0 cm {upright} cm /Scan Do Q /{NAME}1 Do"
        drawing = self.file.add_stream({}, content.encode())
        own = {"/Resources": {"/XObject": parts}, "/Contents": drawing}
        return self.file.add(self._empty(picture.paper) | own)

    def _imported(self, pdf_page: PdfPage) -> IndirectObject:
        path, number = file_and_page(pdf_page.image)
        number = number or 1
        if not self.importer or path != self.source or number in self.numbers:
            self.stack.close()
            stream = self.stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
            self.importer = Importer(_opened(path, stream), self.file)
            self.source, self.numbers = path, []
        original = self.importer.reader.pages[number - 1]
        page = dict(original.items()) | {"/Parent": self.tree}
        if pdf_page.to_page is not None:
            page |= self._with_layer(
                original, add_text_layer(self.file, pdf_page.page, pdf_page.to_page)
            )
        self.numbers.append(number)
        reference = original.indirect_reference
        place = self.importer.place_of(reference) if reference else self.file.reserve()
        return self.file.put(place, self.importer.copied(page))

    def _with_layer(self, page: Any, layer: IndirectObject) -> dict[str, Any]:
        """The entries that change. The layer of an earlier run is emptied.

        The new one is drawn first, since the page's content may leave any state behind.
        """
        resources = _entries(page, "/Resources")
        parts = _entries(resources, "/XObject")
        parts |= {key: add_form(self.file, [], {}) for key in parts if key.startswith(f"/{NAME}")}
        name = next(name for number in count(1) if (name := f"/{NAME}{number}") not in parts)
        contents = page["/Contents"] if "/Contents" in page else None  # noqa: SIM401 (it resolves)
        if not isinstance(contents, list):
            contents = [page.raw_get("/Contents")] if isinstance(contents, dict) else []
        return {
            "/Resources": resources | {"/XObject": parts | {name: layer}},
            "/Contents": [self.file.add_stream({}, f"{name} Do\n".encode()), *contents],
        }


def _entries(parent: Any, key: str) -> dict[str, Any]:
    """A copy of one of its dictionaries, which other pages may share."""
    found = parent[key].get_object() if key in parent else None
    return dict(found.items()) if isinstance(found, dict) else {}


def _is_page_of_a_pdf(image: str) -> bool:
    with suppress(ImageError), open_page(image) as (file, number):
        return file.format == "PDF" and number in file.pages()
    return False


def _opened(path: str, stream: BinaryIO) -> PdfReader:
    """A damaged or encrypted file is taken as PDFium saves it, which is how it was read."""
    with closing(Pdf(stream)) as document:
        with suppress(ImageError), _explaining(path):
            reader = PdfReader(stream, strict=True)
            if not reader.is_encrypted and len(reader.pages) == len(document.pages()):
                reader.strict = False
                return reader
        if document.is_encrypted():
            warn(f"{path} is encrypted, and the new PDF is not")
        return PdfReader(document.saved())


@contextmanager
def _explaining(name: object) -> Iterator[None]:
    try:
        yield
    except (FahrError, OSError):
        raise
    except Exception as error:  # on a damaged file, pypdf raises nearly every built-in kind
        if is_out_of_memory(error):
            raise
        raise ImageError(f"{name}: the PDF is too damaged to copy ({error})") from error
