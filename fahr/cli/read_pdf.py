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
from fahr.document.pdf.sheets import Sheet, sheet_of
from fahr.document.pdf.writer import write_pdf
from fahr.errors import ImageError
from fahr.files.outputs import Outputs
from fahr.imaging.files import file_of
from fahr.segmentation.protocol import Segmentation


def exported(page: Page, segmentation: Segmentation) -> Sheet:
    return sheet_or_failure(page, segmentation.scan.path)


def sheet_or_failure(page: Page, image: str) -> Sheet:
    try:
        return sheet_of(page, image)
    except ImageError as error:
        return sheet_of(replace(page, error=str(error)), image)


def write(
    results: Iterator[tuple[Page, Sheet | None]],
    file: Path | None,
    outputs: Outputs,
    report: Callable[[str], None],
) -> None:
    """All the results are used up, even if the PDF cannot be made."""

    def sheets() -> Iterator[Sheet]:
        for page, sheet in results:
            sheet = sheet or sheet_of(page)
            if file and os.path.realpath(file) == os.path.realpath(file_of(sheet.image)):
                raise ImageError("the new PDF would replace this page's image: give another -o")
            if sheet.page.error and not page.error:
                report(f"{page.path}: {sheet.page.error}")
            yield sheet

    try:
        with outputs.writing(file) if file else _standard_output() as stream:
            write_pdf(sheets(), stream)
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
