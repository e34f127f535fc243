"""ALTO and PAGE files: a sample for each transcribed line."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from fahr.data.sample import Problem, Sample
from fahr.document.layout_file import LayoutFile
from fahr.errors import FahrError, warn
from fahr.imaging.files import file_of
from fahr.segmentation.from_xml import LazyPage
from fahr.text.normalize import label_key


def read_layouts(files: list[Path], images: list[Path]) -> Iterator[Sample | Problem]:
    """No image is opened yet. Transkribus exports a page in both formats; it counts once."""
    unused = {os.path.realpath(image): image for image in images}
    seen: set[tuple[str, ...]] = set()
    empty, repeats = list[Path](), list[Path]()
    for file in files:
        try:
            layout = LayoutFile.open(file)
            lines = {n: line for n, line in enumerate(layout.page.lines, 1) if label_key(line.text)}
            image = os.path.realpath(layout.image) if lines else None
        except FahrError as error:
            yield Problem(str(file), str(error).removeprefix(f"{file}: "))
            continue
        if image is None:
            empty.append(file)
        elif (page := (image, *(line.text for line in lines.values()))) in seen:
            repeats.append(file)
        else:
            seen.add(page)
            unused.pop(file_of(image), None)
            scan = LazyPage(layout.image, layout.page, layout.rotations)
            for number, line in lines.items():
                ink = partial(scan.ink, number - 1)
                yield Sample(f"{file}#{line.id or number}", ink, line.text)
    if len(empty) == len(files):
        raise FahrError(f"{os.path.commonpath(files)}: no line is transcribed")
    _warn(empty, "files with no transcribed line")
    _warn(repeats, "files that repeat a page")
    _warn(list(unused.values()), "images with no transcription")


def _warn(passed: list[Path], kind: str) -> None:
    if passed:
        warn(f"skipping {kind}: {len(passed)}, such as {passed[0]}")
