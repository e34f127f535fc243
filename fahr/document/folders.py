"""Find the pages to read among files and folders."""

import os
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path

from fahr.document.files import layout_files
from fahr.document.layout_file import described_image
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.imaging.files import file_of, find_images, natural_order, walk


def find_pages(
    paths: Iterable[str | PathLike[str]], is_output: Callable[[Path], bool] = lambda _: False
) -> Iterator[str]:
    """As `find_images`, but in a folder an ALTO or PAGE file takes the place of its image.

    Not so fahr's own results: those for which `is_output` holds, and those that nobody has changed.
    """
    for path in paths:
        layouts = layout_files(walk(Path(path))) if os.path.isdir(path) else []  # noqa: PTH112
        if not layouts:
            yield from find_images([path])
            continue
        images = {page: os.path.realpath(page) for page in find_images([path])}
        described = _as_input(layouts, Path(path), set(images.values()), is_output)
        replaced = {os.path.realpath(path), *described.values()}
        others = (page for page, image in images.items() if image not in replaced)
        pages = [*map(str, described), *others] or [os.fspath(path)]
        yield from sorted(pages, key=lambda page: natural_order(Path(file_of(page))))


def _as_input(
    layouts: list[Path], folder: Path, images: set[str], is_output: Callable[[Path], bool]
) -> dict[Path, str | None]:
    """The files to read, with their images.

    A result counts only if nothing else gives its page, as in a folder of results that is named.
    """
    outputs = Outputs()
    described = {file: _image_of(file) for file in layouts}
    results = {file for file in layouts if is_output(file) or outputs.is_unchanged(file)}
    given = images | {image for file, image in described.items() if image and file not in results}

    def counts(result: Path) -> bool:
        if is_output(result) and not (result.parent == folder and described[result]):
            return False
        return described[result] not in given

    return {file: image for file, image in described.items() if file not in results or counts(file)}


def _image_of(layout: Path) -> str | None:
    try:
        return os.path.realpath(described_image(layout))
    except FahrError:  # reading the file will name the cause
        return None
