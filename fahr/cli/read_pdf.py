"""`fahr read --format pdf`: many pages go into one file."""

import os
import shutil
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

from fahr.document.page import Page
from fahr.document.pdf.pages import PdfPage, pdf_page_of
from fahr.document.pdf.writer import write_pdf
from fahr.errors import ImageError
from fahr.files.outputs import Outputs
from fahr.imaging.files import file_of
from fahr.segmentation.protocol import Segmentation


def exported(page: Page, segmentation: Segmentation) -> PdfPage:
    return pdf_page_or_failure(page, segmentation.scan.path)


def pdf_page_or_failure(page: Page, image: str) -> PdfPage:
    try:
        return pdf_page_of(page, image)
    except ImageError as error:
        return pdf_page_of(replace(page, error=str(error)), image)


def write(
    results: Iterator[tuple[Page, PdfPage | None]],
    file: Path | None,
    outputs: Outputs,
    report: Callable[[str], None],
) -> None:
    """All the results are used up, even if the PDF cannot be made."""

    def pdf_pages() -> Iterator[PdfPage]:
        for page, pdf_page in results:
            pdf_page = pdf_page or pdf_page_of(page)
            if file and os.path.realpath(file) == os.path.realpath(file_of(pdf_page.image)):
                raise ImageError("the new PDF would replace this page's image: give another -o")
            if pdf_page.page.error and not page.error:
                report(f"{page.path}: {pdf_page.page.error}")
            yield pdf_page

    try:
        with outputs.writing(file) if file else _standard_output() as stream:
            write_pdf(pdf_pages(), stream)
    except ImageError as error:
        report(f"{file}: {error}" if file else str(error))
        deque(results, maxlen=0)


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    """It gets a whole file or nothing."""
    with TemporaryFile() as stream:
        yield stream
        stream.seek(0)
        shutil.copyfileobj(stream, sys.stdout.buffer)
        sys.stdout.buffer.flush()
