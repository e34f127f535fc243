"""ALTO and PAGE files: write a page as one, or take one's lines and fill in their text."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from os import PathLike
from pathlib import Path
from types import ModuleType

from fahr.document import alto, markup, page_xml
from fahr.document.files import find_image
from fahr.document.markup import Element
from fahr.document.page import Line, Page, Points, Region, RegionKind, bounds
from fahr.document.structure import completed, with_sound_tables
from fahr.errors import FahrError, naming
from fahr.text.normalize import trimmed

FORMATS = {"alto": alto, "page": page_xml}
_ROOTS = {"alto": alto, "PcGts": page_xml}


def to_xml(page: Page, format: str, image: str | None = None) -> bytes:
    """`image` is the name that the file gives its image, by default without a folder."""
    return _new_file(FORMATS[format], page, image or Path(page.path).name)


@dataclass(frozen=True)
class LayoutFile:
    """An ALTO or PAGE file. Its `page` has the regions that hold lines, with or without text.

    The page's size is in the file's own unit. It is zeros if the file leaves it to the image.
    """

    page: Page
    image_name: str
    root: Element
    dialect: ModuleType
    rotations: tuple[float, ...]  # as `Page.rotation`: what the file states for each line, or 0

    @classmethod
    def open(cls, path: str | PathLike[str]) -> "LayoutFile":
        root = markup.parse(Path(path))
        with naming(path):
            dialect = _dialect(root)
            name, size = trimmed(dialect.image_name(root)), dialect.size(root)
            page = Page(str(path), size if min(size) > 0 else (0, 0))
            elements = dialect.line_elements(root)
            page = page.with_regions(with_sound_tables(list(_regions(dialect, elements))))
            rotations = tuple(-dialect.orientation(element) for element in elements)
            return cls(page, name, root, dialect, rotations)

    @cached_property
    def image(self) -> str:
        return find_image(Path(self.page.path), self.image_name)

    def filled(self, page: Page, format: str, image: str | None = None) -> bytes:
        """The file with the text and words of `page`, whose lines go with its own.

        In its own format all else stays, even the image's name, by which its tool takes it back.
        In the other, its regions, lines and their ids do.
        """
        if FORMATS[format] is not self.dialect:
            return _new_file(
                FORMATS[format], replace(page, language=None), image or self.image_name
            )
        root = deepcopy(self.root.getroottree()).getroot()
        return _with_texts(self.dialect, root, self.dialect.line_elements(root), page)


def described_image(path: Path) -> str:
    """`LayoutFile.image`, from the file's header alone."""
    root = markup.parse_header(path, until="Page")
    return find_image(path, trimmed(_dialect(root).image_name(root)))


def _dialect(root: Element) -> ModuleType:
    if not (dialect := _ROOTS.get(root.tag.rpartition("}")[2])):
        raise FahrError("XML, but neither ALTO nor PAGE")
    return dialect


def _regions(dialect: ModuleType, elements: list[Element]) -> Iterator[Region]:
    """If the reading order leaves a region and comes back, the rest is a region with no id."""
    seen, tables = set(), dict[Element, int]()
    for block, own in groupby(elements, lambda line: line.getparent()):
        polygon: Points = ()
        with suppress(FahrError):  # its lines can be read without it
            polygon = dialect.outline(block)
        lines = tuple(_line(dialect, element) for element in own)
        id = None if block in seen else block.get(dialect.ID)
        seen.add(block)
        table, row, column = dialect.cell(block) or (None, None, None)
        kind: RegionKind = dialect.region_kind(block) if table is None else "cell"
        number = None if row is None or column is None else tables.setdefault(table, len(tables))
        yield Region(lines, polygon, kind, id, number, row, column)


def _line(dialect: ModuleType, element: Element) -> Line:
    with naming(f"line {element.sourceline}"):
        polygon, baseline = dialect.outline(element), dialect.baseline(element)
    text = " ".join(trimmed(dialect.text(element)).split())
    return Line(text, 1.0, bounds(polygon), polygon, baseline, id=element.get(dialect.ID))


def _new_file(dialect: ModuleType, page: Page, image: str) -> bytes:
    page = completed(page)
    root = dialect.new(page, image)
    return _with_texts(dialect, root, root.iter("{*}TextLine"), page)


def _with_texts(dialect: ModuleType, root: Element, lines: Iterable[Element], page: Page) -> bytes:
    dialect.write_texts(root, list(zip(lines, map(_with_true_words, page.lines), strict=True)))
    return markup.serialized(root)


def _with_true_words(line: Line) -> Line:
    """After a correction, its words may be those of the old text."""
    true = [word.text for word in line.words] == line.text.split()
    return line if true else replace(line, words=())
