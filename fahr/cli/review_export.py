"""The export of `fahr review`: what `read` and `form` write, with the corrections."""

from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from fahr.cli import read, read_pdf
from fahr.cli.destinations import plan
from fahr.cli.main import MARKED
from fahr.document.layout_file import FORMATS, LayoutFile
from fahr.document.page import Page
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.forms.collation import collate, is_blank_side
from fahr.forms.results import Form
from fahr.forms.template_file import load_template
from fahr.forms.writers import write_forms
from fahr.review import lines, pages
from fahr.review.corrected import NOT_READ, corrected_form, corrected_page
from fahr.review.folder import ReadableFolder
from fahr.review.options import ModelOptions
from fahr.review.pages import StoredPage
from fahr.review.worker import Report

MOST_ERRORS = 10  # are shown


def export_pages(path: Path, format: str, _: ModelOptions, report: Report) -> dict[str, Any]:
    """Into a folder for this format. Returns what the page tells the person."""
    target, outputs, errors = path / "export" / format, Outputs(), list[str]()
    with closing(ReadableFolder(path)) as folder:
        stored = {page.source: page for page in pages.in_order(folder)}

        def corrected(sources: list[str]) -> Iterator[tuple[StoredPage, Page]]:
            for page in map(stored.__getitem__, sources):
                report(page.number / len(stored))
                if page.tree:
                    yield page, corrected_page(page, lines.of_page(folder, page.id))
                else:  # a PDF keeps it as a picture
                    yield page, Page(page.source, (0, 0), error=page.error or NOT_READ)

        for sources, file in plan(list(stored), "text" if format == MARKED else format, target):
            if not (file and any(stored[source].tree for source in sources)):
                continue
            if format == "pdf":
                pdf_pages = (
                    (tree, read_pdf.pdf_page_or_failure(tree, page.image) if page.image else None)
                    for page, tree in corrected(sources)
                )
                read_pdf.write(pdf_pages, file, outputs, errors.append)
                continue
            [(page, tree)] = corrected(sources)
            given = _given_layout(page, tree) if format in FORMATS else None
            text = read.formatted(format, target, tree, page.image or "", given)
            outputs.write(file, text.encode(errors="backslashreplace"))
    return _summary(target, list(stored.values()), errors)


def export_forms(path: Path, format: str, model: ModelOptions, report: Report) -> dict[str, Any]:
    """Into one table. A scan that could not be read has a row with the cause."""
    template, target = load_template(model.form or ""), path / "export" / f"answers.{format}"
    with closing(ReadableFolder(path)) as folder:
        stored = pages.in_order(folder)

        def singles() -> Iterator[Form]:
            for page in stored:
                report(page.number / len(stored))
                if not is_blank_side(form := corrected_form(folder, page, template, model)):
                    yield form

        write_forms(collate(singles(), template), template, target, format)
    return _summary(target, stored, [])


def _summary(target: Path, stored: list[StoredPage], errors: list[str]) -> dict[str, Any]:
    written = sum(page.tree is not None for page in stored)
    counts = {"written": written, "left_out": len(stored) - written}
    return counts | {"path": str(target), "errors": errors[:MOST_ERRORS]}


def _given_layout(page: StoredPage, tree: Page) -> LayoutFile | None:
    """The XML file that gave the lines, unless lines were removed, joined or drawn since."""
    if page.image != page.source and not page.changed:
        with suppress(FahrError):
            file = LayoutFile.open(page.source)
            if [line.id for line in file.page.lines] == [line.id for line in tree.lines]:
                return file
    return None
