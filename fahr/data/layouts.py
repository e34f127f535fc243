"""ALTO and PAGE files: a sample for each transcribed line."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError, FahrWarning
from fahr.layout.exchange import Document
from fahr.text.normalize import label_key


def read_layouts(files: list[Path]) -> Iterator[Sample | Problem]:
    """No image is opened yet. Transkribus exports a page in both formats; it counts once."""
    seen: set[tuple] = set()
    passed: dict[str, list[Path]] = {"with no transcribed line": [], "that repeat a page": []}
    empty, repeats = passed.values()
    for file in files:
        try:
            document = Document.open(file)
        except FahrError as error:
            yield Problem(str(file), str(error).removeprefix(f"{file}: "))
            continue
        lines = [(n, line) for n, line in enumerate(document.page.lines, 1) if label_key(line.text)]
        if not lines:
            empty.append(file)
            continue
        try:
            scan = document.scan
        except FahrError as error:
            yield Problem(str(file), str(error))
            continue
        if (page := (os.path.realpath(scan.image), *(line.text for _, line in lines))) in seen:
            repeats.append(file)
            continue
        seen.add(page)
        for number, line in lines:
            yield Sample(f"{file}#{line.id or number}", partial(scan.ink, line.polygon), line.text)
    if len(empty) == len(files):
        raise FahrError(f"{os.path.commonpath(files)}: no line is transcribed")
    for cause, found in passed.items():
        if found:
            message = f"passing over {len(found)} files {cause}, such as {found[0]}"
            warnings.warn(message, FahrWarning, stacklevel=2)
