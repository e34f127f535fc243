"""`fahr read`: stream pages to text, JSON lines, ALTO or PAGE."""

import json
import os
import sys
from argparse import Namespace
from contextlib import suppress
from functools import partial
from pathlib import Path

from tqdm import tqdm

import fahr
from fahr.cli.devices import checked_device
from fahr.document.files import is_by_fahr
from fahr.document.folders import find_pages
from fahr.document.layout_file import FORMATS, to_xml
from fahr.document.page import Page
from fahr.document.page_json import to_json
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.reading.pages import PageReader
from fahr.segmentation.protocol import Segmentation

SUFFIXES = {"text": ".txt", "jsonl": ".jsonl", "alto": ".xml", "page": ".xml"}


def run(options: Namespace) -> int:
    folder, format, outputs = options.output, options.format, Outputs()
    if options.skip_existing and not folder:
        raise FahrError("--skip-existing looks for each page's file: name their folder with -o")
    sources = list(find_pages(options.paths, partial(_is_earlier_output, options, outputs)))
    if format in FORMATS and not folder and len(sources) > 1:
        raise FahrError(f"{len(sources)} pages need a file each: name a folder with -o")
    files = _files(sources, folder, SUFFIXES[format]) if folder else [None] * len(sources)
    if options.skip_existing:
        left = [(s, file) for s, file in zip(sources, files, strict=True) if not _is_done(file)]
        print(f"skipping {len(sources) - len(left)} of {len(sources)} pages", file=sys.stderr)
        if not left:
            return 0
        sources, files = map(list, zip(*left, strict=True))
    reader = PageReader(fahr.load(options.model, checked_device(options.device)), options.language)
    results = reader.export(sources, partial(_exported, format, folder), options.workers)
    quiet = len(sources) < 2 or None  # None: unless a terminal shows it
    bar = tqdm(results, total=len(sources), unit="page", disable=quiet, leave=False)
    failures = 0
    for (page, text), file in zip(bar, files, strict=True):
        if text is None:
            failures += 1
            tqdm.write(f"error: {page.path}: {page.error}", sys.stderr)
            if format != "jsonl" or _is_done(file):
                continue
            text = to_json(page) + "\n"
        if file:
            outputs.write(file, text.encode(errors="backslashreplace"))
        else:
            heading = f"==> {page.path} <==\n" if sys.stdout.isatty() else ""
            listed = format == "text" and len(sources) > 1
            tqdm.write(f"{heading}{text}\n" if listed else text, sys.stdout, end="")
            sys.stdout.flush()
    return 1 if failures else 0


def _is_earlier_output(options: Namespace, outputs: Outputs, layout: Path) -> bool:
    """Whether an ALTO or PAGE file in a folder is what a run like this one left, corrected or not.

    Another tool's file stays input, unless it lies where only this run's results belong.
    """
    folder = os.path.realpath(layout.parent)
    if not options.output or folder != os.path.realpath(options.output):
        return False
    if options.format in FORMATS and folder not in map(os.path.realpath, options.paths):
        return True
    return layout in outputs or is_by_fahr(layout)


def _is_done(file: Path | None) -> bool:
    """A file is written whole or not at all. But JSON lines also record a page that failed."""
    if file is None or not file.is_file():
        return False
    with suppress(OSError, ValueError, TypeError):
        return file.suffix != ".jsonl" or "error" not in json.loads(file.read_bytes())
    return True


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


def _exported(format: str, folder: Path | None, page: Page, segmentation: Segmentation) -> str:
    if format == "text":
        return "".join(f"{line}\n" for line in page.text_lines())
    if format == "jsonl":
        return to_json(page) + "\n"
    write = segmentation.layout_file.filled if segmentation.layout_file else to_xml
    return write(page, format, _seen_from(folder, segmentation.scan.path)).decode()


def _seen_from(folder: Path | None, image: str) -> str | None:
    """Other tools look for the image relative to the XML file."""
    try:
        return Path(os.path.relpath(image, folder)).as_posix() if folder else None
    except ValueError:  # another drive
        return Path(image).absolute().as_posix()
