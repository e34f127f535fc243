"""ALTO and PAGE files: write a page as one, or take one's lines and fill in their text."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby
from os import PathLike
from pathlib import Path
from types import ModuleType

from fahr.document import alto, markup, page_xml
from fahr.document.files import find_image
from fahr.document.markup import Element
from fahr.document.page import Line, Page, Points, Region, bounds, corners
from fahr.errors import FahrError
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

    @classmethod
    def open(cls, path: str | PathLike[str]) -> "LayoutFile":
        root = markup.parse(Path(path))
        with _naming(str(path)):
            dialect = _dialect(root)
            name, size = trimmed(dialect.image_name(root)), dialect.size(root)
            page = Page(str(path), size if min(size) > 0 else (0, 0))
            return cls(page.with_regions(_regions(dialect, root)), name, root, dialect)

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
        pairs = zip(self.dialect.line_elements(root), page.lines, strict=True)
        self.dialect.write_texts(root, list(pairs))
        return markup.serialized(root)


def described_image(path: Path) -> str:
    """`LayoutFile.image`, from the file's header alone."""
    root = markup.parse_header(path, until="Page")
    return find_image(path, trimmed(_dialect(root).image_name(root)))


def _dialect(root: Element) -> ModuleType:
    if not (dialect := _ROOTS.get(root.tag.rpartition("}")[2])):
        raise FahrError("XML, but neither ALTO nor PAGE")
    return dialect


def _regions(dialect: ModuleType, root: Element) -> Iterator[Region]:
    """If the reading order leaves a region and comes back, the rest is a region with no id."""
    seen = set()
    for block, elements in groupby(dialect.line_elements(root), lambda line: line.getparent()):
        polygon: Points = ()
        with suppress(FahrError):  # its lines can be read without it
            polygon = dialect.outline(block)
        lines = tuple(_line(dialect, element) for element in elements)
        id = None if block in seen else block.get(dialect.ID)
        yield Region(lines, polygon, dialect.region_kind(block), id)
        seen.add(block)


def _line(dialect: ModuleType, element: Element) -> Line:
    with _naming(f"line {element.sourceline}"):
        polygon, baseline = dialect.outline(element), dialect.baseline(element)
    text = " ".join(trimmed(dialect.text(element)).split())
    return Line(text, 1.0, bounds(polygon), polygon, baseline, id=element.get(dialect.ID))


def _new_file(dialect: ModuleType, page: Page, image: str) -> bytes:
    """Regions and lines get the ids and outlines that they lack."""
    taken = {region.id for region in page.regions} | {line.id for line in page.lines}

    def ids(kind: str) -> Iterator[str]:
        return (name for number in count(1) if (name := f"{kind}_{number}") not in taken)

    region_ids, line_ids = ids("region"), ids("line")
    page = page.with_lines(
        replace(line, id=line.id or next(line_ids), polygon=line.polygon or corners(line.box))
        for line in page.lines
    )
    page = page.with_regions(
        replace(each, id=each.id or next(region_ids), polygon=each.polygon or corners(each.box))
        for each in page.regions
    )
    root = dialect.new(page, image)
    dialect.write_texts(root, list(zip(root.iter("{*}TextLine"), page.lines, strict=True)))
    return markup.serialized(root)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except FahrError as error:
        raise FahrError(f"{place}: {error}") from error
