"""ALTO and PAGE files: write a page as one, or take one's lines and fill in their text."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from os import PathLike
from pathlib import Path
from types import ModuleType

from fahr.errors import FahrError, ImageError
from fahr.files.outputs import Outputs
from fahr.imaging.decode import decode
from fahr.imaging.files import file_of, find_images, natural_order, walk
from fahr.imaging.ink import Ink
from fahr.layout import alto, markup, page_xml
from fahr.layout.files import find_image, is_layout_file, layout_files
from fahr.layout.markup import Element, Region
from fahr.layout.page import Line, Page
from fahr.layout.scan import Scan
from fahr.text.normalize import trimmed

__all__ = ["Document", "find_pages", "is_layout_file", "to_xml"]

FORMATS = {"alto": alto, "page": page_xml}
_ROOTS = {"alto": alto, "PcGts": page_xml}


def to_xml(page: Page, format: str, image: str | None = None) -> bytes:
    """`image` is the name that the file gives its image, by default without a folder."""
    regions = [Region(None, (), page.lines)] if page.lines else []
    return _written(FORMATS[format], page, regions, image or Path(page.path).name)


@dataclass(frozen=True)
class Document:
    """An ALTO or PAGE file. Its `page` has all lines in reading order, with or without text."""

    page: Page
    image_name: str
    root: Element
    dialect: ModuleType

    @classmethod
    def open(cls, path: str | PathLike[str]) -> "Document":
        root = markup.parse(Path(path))
        with _naming(str(path)):
            if not (dialect := _ROOTS.get(root.tag.rpartition("}")[2])):
                raise FahrError("XML, but neither ALTO nor PAGE")
            name, size = trimmed(dialect.image_name(root)), dialect.size(root)
            lines = tuple(_line(dialect, element) for element in dialect.line_elements(root))
            if min(size) <= 0:
                size = decode(find_image(Path(path), name))[1]
        return cls(Page(str(path), size, lines), name, root, dialect)

    @cached_property
    def image(self) -> str:
        return find_image(Path(self.page.path), self.image_name)

    @cached_property
    def scan(self) -> Scan:
        return Scan(self.image, self.page.size)

    def inks(self) -> list[Ink | ImageError]:
        """For each line its writing, or why it has none. An image that is unusable raises."""
        self.scan.mask()
        inks: list[Ink | ImageError] = []
        for line in self.page.lines:
            try:
                inks.append(self.scan.ink(line.polygon))
            except ImageError as error:
                inks.append(ImageError(str(error)))
        return inks

    def filled(self, lines: Sequence[Line], format: str, image: str | None = None) -> bytes:
        """The file with the text and words of `lines`, which go with those of `page`.

        In its own format all else stays, even the image's name, by which its tool takes it back.
        In the other, its regions, lines and their ids do.
        """
        root = deepcopy(self.root.getroottree()).getroot()
        pairs = list(zip(self.dialect.line_elements(root), lines, strict=True))
        if FORMATS[format] is self.dialect:
            self.dialect.write_texts(root, pairs)
            return markup.serialized(root)
        blocks: dict[Element, list[Line]] = {}
        for element, line in pairs:
            blocks.setdefault(element.getparent(), []).append(line)
        regions = [
            Region(block.get(self.dialect.ID), self.dialect.outline(block), inside)
            for block, inside in blocks.items()
        ]
        return _written(FORMATS[format], self.page, regions, image or self.image_name)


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
        return os.path.realpath(Document.open(layout).image)
    except FahrError:  # reading the file will name the cause
        return None


def _line(dialect: ModuleType, element: Element) -> Line:
    with _naming(f"line {element.sourceline}"):
        polygon, baseline = dialect.outline(element), dialect.baseline(element)
    text = " ".join(trimmed(dialect.text(element)).split())
    return Line(text, 1.0, markup.bounds(polygon), polygon, baseline, id=element.get(dialect.ID))


def _written(dialect: ModuleType, page: Page, regions: list[Region], image: str) -> bytes:
    """Regions and lines get the ids and outlines that they lack."""
    taken = {r.id for r in regions} | {line.id for r in regions for line in r.lines}

    def ids(kind: str) -> Iterator[str]:
        return (name for number in count(1) if (name := f"{kind}_{number}") not in taken)

    region_ids, line_ids, whole = ids("region"), ids("line"), []
    for region in regions:
        lines = [
            replace(x, id=x.id or next(line_ids), polygon=x.polygon or markup.corners(x.box))
            for x in region.lines
        ]
        around = markup.bounds(tuple(point for line in lines for point in line.polygon))
        polygon = region.polygon or markup.corners(around)
        whole.append(Region(region.id or next(region_ids), polygon, lines))
    root = dialect.new(page, whole, image)
    lines = [line for region in whole for line in region.lines]
    dialect.write_texts(root, list(zip(root.iter("{*}TextLine"), lines, strict=True)))
    return markup.serialized(root)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except FahrError as error:
        raise FahrError(f"{place}: {error}") from error
