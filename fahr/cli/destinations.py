"""Which file gets which pages of `fahr read`."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path

from fahr.document.layout_file import FORMATS
from fahr.errors import FahrError
from fahr.imaging.decode import file_and_page

SUFFIXES = {"text": ".txt", "jsonl": ".jsonl", "alto": ".xml", "page": ".xml", "pdf": ".pdf"}


def plan(
    sources: list[str], format: str, output: Path | None
) -> list[tuple[list[str], Path | None]]:
    """Groups of pages in order, each with its file. None is standard output."""
    pdf = format == "pdf"
    groups = _by_file(sources) if pdf else [[source] for source in sources]
    if not output:
        if (pdf or format in FORMATS) and len(groups) > 1:
            kind = "documents" if pdf else "pages"
            raise FahrError(f"{len(groups)} {kind} need one file each: give a folder with -o")
        if pdf and sys.stdout.isatty():
            raise FahrError("a terminal cannot show a PDF: give a folder or a .pdf file with -o")
        return [(group, None) for group in groups]
    if pdf and output.suffix.lower() == ".pdf" and not output.is_dir():
        groups, files = [sources], [output]
    else:
        files = _files(groups, output, SUFFIXES[format])
    given = {os.path.realpath(file_and_page(source)[0]) for source in sources}
    for file in files:
        if os.path.realpath(file) in given:
            raise FahrError(f"{file} would be overwritten: give another folder with -o")
    return list(zip(groups, files, strict=True))


def is_done(file: Path | None) -> bool:
    """A file is written whole or not at all. But JSON lines and PDFs may hold failed pages."""
    if file is None or not file.is_file():
        return False
    if file.suffix.lower() == ".pdf":
        from fahr.document.pdf.writer import has_unread_pages

        return not has_unread_pages(file)
    with suppress(OSError, ValueError, TypeError):
        return file.suffix != ".jsonl" or "error" not in json.loads(file.read_bytes())
    return True


def _by_file(sources: list[str]) -> list[list[str]]:
    """The pages of one PDF or TIFF stay together."""
    groups: list[list[str]] = []
    last_file, last_number = None, None
    for source in sources:
        file, number = file_and_page(source)
        if not (file == last_file and number and last_number and number > last_number):
            groups.append([])
        groups[-1].append(source)
        last_file, last_number = file, number
    return groups


def _files(groups: list[list[str]], folder: Path, suffix: str) -> list[Path]:
    """Each is named after its page, or after the file of its pages. No two share a name."""
    if folder.exists() and not folder.is_dir():
        raise FahrError(f"-o takes a folder, and {folder} is a file")
    taken: set[str] = set()
    files = []
    for source, *others in groups:
        name, number = file_and_page(source)
        stem = first = Path(name).stem + ("" if number is None or others else f"-{number:04}")
        copy = 1
        while stem.casefold() in taken:
            stem = f"{first}_{(copy := copy + 1)}"
        taken.add(stem.casefold())
        files.append(folder / f"{stem}{suffix}")
    return files
