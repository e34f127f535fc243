"""`fahr read`: stream pages to text, JSON lines, ALTO, PAGE or PDF."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

import fahr
from fahr.cli.destinations import is_done, plan
from fahr.cli.devices import checked_device
from fahr.cli.main import MARKED
from fahr.cli.terminal import page_bar
from fahr.document.files import is_by_fahr
from fahr.document.folders import find_pages
from fahr.document.layout_file import FORMATS, LayoutFile, to_xml
from fahr.document.page import Page
from fahr.document.page_json import to_json
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.files.paths import seen_from
from fahr.reading.doubt import marked
from fahr.reading.pages import PageReader
from fahr.segmentation.default import segmenter_with
from fahr.segmentation.protocol import Segmentation


def run(options: Namespace) -> int:
    folder, format, outputs = options.output, options.format, Outputs()
    if options.skip_existing and not folder:
        raise FahrError("--skip-existing needs the output folder: give it with -o")
    if options.mark_doubtful and format != "text":
        raise FahrError(f"--mark-doubtful is only for plain text, not for --format {format}")
    sources = list(find_pages(options.paths, partial(_is_earlier_output, options, outputs)))
    tasks = plan(sources, format, folder)
    if options.skip_existing:
        tasks = [(pages, file) for pages, file in tasks if not is_done(file)]
        left = [page for pages, _ in tasks for page in pages]
        print(f"skipping {len(sources) - len(left)} of {len(sources)} pages", file=sys.stderr)
        if not (sources := left):
            return 0
    segmenter = segmenter_with(options.page_network)
    recognizer = fahr.load(options.model, checked_device(options.device), options.precision)
    reader = PageReader(recognizer, options.language, segmenter)
    exporter: Any = partial(_exported, options)
    if format == "pdf":
        from fahr.cli import read_pdf  # loads pypdf

        exporter = read_pdf.exported
    bar = page_bar(reader.export(sources, exporter, options.workers), len(sources))
    errors: list[str] = []

    def report(error: str) -> None:
        errors.append(error)
        tqdm.write(f"error: {error}", sys.stderr)

    def reported() -> Iterator[tuple[Page, Any]]:
        for page, result in bar:
            if page.error:
                report(f"{page.path}: {page.error}")
            yield page, result

    results = reported()
    for pages, file in tasks:
        if format == "pdf":
            read_pdf.write(islice(results, len(pages)), file, outputs, report)
        else:
            _write_text(*next(results), file, outputs, format, len(sources) > 1)
    bar.close()
    return 1 if errors else 0


def _write_text(
    page: Page, text: str | None, file: Path | None, outputs: Outputs, format: str, several: bool
) -> None:
    if text is None:
        if format != "jsonl" or is_done(file):
            return
        text = to_json(page) + "\n"
    if file:
        outputs.write(file, text.encode(errors="backslashreplace"))
    else:
        heading = f"==> {page.path} <==\n" if sys.stdout.isatty() else ""
        listed = format == "text" and several
        tqdm.write(f"{heading}{text}\n" if listed else text, sys.stdout, end="")
        sys.stdout.flush()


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


def _exported(options: Namespace, page: Page, segmentation: Segmentation) -> str:
    format, folder = MARKED if options.mark_doubtful else options.format, options.output
    return formatted(format, folder, page, segmentation.scan.path, segmentation.layout_file)


def formatted(
    format: str, folder: Path | None, page: Page, image: str, given: LayoutFile | None
) -> str:
    """The page's file in `folder`. `given` is the XML file that its lines came from."""
    if format == MARKED:
        return "".join(f"{line}\n" for line in page.text_lines(marked))
    if format == "text":
        return "".join(f"{line}\n" for line in page.text_lines())
    if format == "jsonl":
        return to_json(page) + "\n"
    # Other tools look for the image relative to the XML file.
    name = seen_from(folder, Path(image)) if folder else None
    return (given.filled if given else to_xml)(page, format, name).decode()
