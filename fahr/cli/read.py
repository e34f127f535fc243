"""`fahr read`: stream pages to text, JSON lines, ALTO or PAGE."""

import json
import os
import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

import fahr
from fahr.cli.devices import checked_device
from fahr.errors import FahrError
from fahr.files.atomic import replacing
from fahr.layout.exchange import FORMATS, Document, find_pages, is_layout_file, to_xml
from fahr.layout.page import Page
from fahr.reading.pages import PageReader

SUFFIXES = {"text": ".txt", "jsonl": ".jsonl", "alto": ".xml", "page": ".xml"}


def run(options: Namespace) -> int:
    sources, folder, format = list(find_pages(options.paths)), options.output, options.format
    if format in FORMATS and not folder and len(sources) > 1:
        raise FahrError(f"{len(sources)} pages need a file each: name a folder with -o")
    files = _files(sources, folder, SUFFIXES[format]) if folder else [None] * len(sources)
    reader = PageReader(fahr.load(options.model, checked_device(options.device)), options.language)
    pages = zip(reader.read(sources, options.workers), files, strict=True)
    quiet = len(sources) < 2 or None  # None: unless a terminal shows it
    failures = 0
    for page, file in tqdm(pages, total=len(sources), unit="page", disable=quiet, leave=False):
        if page.error:
            failures += 1
            tqdm.write(f"error: {page.path}: {page.error}", sys.stderr)
        if page.error and format != "jsonl":
            continue
        if file:
            with replacing(file) as stream:
                stream.write(_written(page, format, folder).encode(errors="backslashreplace"))
        else:
            heading = f"==> {page.path} <==\n" if sys.stdout.isatty() else ""
            listed = format == "text" and len(sources) > 1
            text = _written(page, format, None)
            tqdm.write(f"{heading}{text}\n" if listed else text, sys.stdout, end="")
            sys.stdout.flush()
    return 1 if failures else 0


def _files(sources: list[str], folder: Path, suffix: str) -> list[Path]:
    """A file for each page, named after it. No two share a name, and none replaces a page."""
    if folder.exists() and not folder.is_dir():
        raise FahrError(f"-o takes a folder, and {folder} is a file")
    given = {os.path.realpath(source) for source in sources}
    taken: set[str] = set()
    files = []
    for source in sources:
        name, mark, number = Path(source).name.rpartition("#")
        paged = mark and number.isdecimal() and not os.path.lexists(source)
        stem = first = f"{Path(name).stem}-{int(number):04}" if paged else Path(source).stem
        copy = 1
        while stem.casefold() in taken:
            stem = f"{first}_{(copy := copy + 1)}"
        taken.add(stem.casefold())
        files.append(folder / f"{stem}{suffix}")
        if os.path.realpath(files[-1]) in given:
            raise FahrError(f"{files[-1]} would be overwritten: name another folder with -o")
    return files


def _written(page: Page, format: str, folder: Path | None) -> str:
    if format == "text":
        return "".join(f"{line.text}\n" for line in page.lines)
    if format == "jsonl":
        return json.dumps(_record(page), ensure_ascii=False) + "\n"
    if is_layout_file(page.path):
        document = Document.open(page.path)
        return document.filled(page.lines, format, _seen_from(folder, document.image)).decode()
    return to_xml(page, format, _seen_from(folder, page.path)).decode()


def _seen_from(folder: Path | None, image: str) -> str | None:
    """Other tools look for the image relative to the XML file."""
    try:
        return Path(os.path.relpath(image, folder)).as_posix() if folder else None
    except ValueError:  # another drive
        return Path(image).absolute().as_posix()


def _record(page: Page) -> dict[str, object]:
    if page.error:
        return {"path": page.path, "error": page.error}
    lines = [{k: v for k, v in asdict(line).items() if v is not None} for line in page.lines]
    record = {"path": page.path, "size": page.size, "language": page.language, "lines": lines}
    return record | ({"warnings": page.doubts} if page.doubts else {})
