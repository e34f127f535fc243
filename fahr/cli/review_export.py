"""The export of `fahr review`: the files of `fahr read`, with the corrections. A worker runs it."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from fahr.cli import read, read_pdf
from fahr.cli.destinations import plan
from fahr.document.layout_file import FORMATS, LayoutFile
from fahr.document.page import Page
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.review import lines, pages
from fahr.review.corrected import corrected_page
from fahr.review.folder import ReadableFolder
from fahr.review.pages import StoredPage

MOST_ERRORS = 10  # are shown


def export_pages(path: Path, format: str, report: Callable[[float], None]) -> dict[str, Any]:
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
                    yield page, Page(page.source, (0, 0), error=page.error or "not read yet")

        for sources, file in plan(list(stored), format, target):
            if not (file and any(stored[source].tree for source in sources)):
                continue
            if format == "pdf":
                sheets = (
                    (tree, read_pdf.sheet_or_failure(tree, page.image) if page.image else None)
                    for page, tree in corrected(sources)
                )
                read_pdf.write(sheets, file, outputs, errors.append)
                continue
            [(page, tree)] = corrected(sources)
            given = _given_layout(page, tree) if format in FORMATS else None
            text = read.as_text(format, target, tree, page.image or "", given)
            outputs.write(file, text.encode(errors="backslashreplace"))
    written = sum(page.tree is not None for page in stored.values())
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
