"""PAGE: any version is read, and that of 2019 is written."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import count

from fahr.document import markup
from fahr.document.markup import Element, add
from fahr.document.page import Line, Page, Points, RegionKind, corners
from fahr.errors import FahrError

ID = "id"
_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_LANGUAGES = {"fa": "Persian", "ar": "Arabic"}
_AFTER_TEXT = ("{*}TextStyle", "{*}UserDefined", "{*}Labels")  # the schema fixes the order
# Transkribus keeps these in the attribute `custom`.
_CUSTOM_ORDER = re.compile(r"readingOrder\s*\{[^}]*index:\s*(\d+)")
_CUSTOM_SPAN = re.compile(r"\s*[\w-]+\s*\{[^}]*offset:[^}]*\}")


def image_name(root: Element) -> str:
    return _page(root).get("imageFilename", "")


def size(root: Element) -> tuple[int, int]:
    width, height = (
        markup.numbers(_page(root).get(f"image{side}")) for side in ("Width", "Height")
    )
    return sum(width), sum(height)


def line_elements(root: Element) -> list[Element]:
    regions = sorted(_regions(root), key=_place)
    lines = [
        line for region in regions for line in sorted(region.findall("{*}TextLine"), key=_index)
    ]
    order = (name for group in root.iter("{*}ReadingOrder") for name in _ordered(group))
    return markup.in_order(lines, order, ID)


def region_kind(element: Element) -> RegionKind:
    return "text" if next(element.iterancestors("{*}TableRegion"), None) is None else "cell"


def outline(element: Element) -> Points:
    return _read_points(element.find("{*}Coords"))


def baseline(element: Element) -> Points:
    return _read_points(element.find("{*}Baseline"))


def text(element: Element) -> str:
    """The first of its own readings, or else its words."""
    readings = sorted(element.findall("{*}TextEquiv"), key=_index)
    own = readings[0].xpath("string(*[local-name() = 'Unicode'])") if readings else ""
    return own.strip() or " ".join(map(text, element.iterfind("{*}Word")))


def write_texts(root: Element, lines: Sequence[tuple[Element, Line]]) -> None:
    taken = set(root.xpath("//@id"))
    ids = (name for number in count(1) if (name := f"word_{number}") not in taken)
    for element, line in lines:
        markup.remove(element, "Word")
        if custom := element.get("custom"):  # marks on stretches of the old text
            element.set("custom", _CUSTOM_SPAN.sub("", custom))
        for word in line.words:
            child = add(element, "Word", id=next(ids))
            add(child, "Coords", points=_points(corners(word.box)))
            _write_text(child, word.text, word.confidence)
        _write_text(element, line.text, line.confidence if line.text else None)
    for region in dict.fromkeys(element.getparent() for element, _ in lines):
        if region.find("{*}TextEquiv") is not None:
            _write_text(region, "\n".join(map(text, line_elements(region))), None)


def new(page: Page, image: str) -> Element:
    """The layout, with no text yet."""
    root = markup.new_root("PcGts", _NAMESPACE, f"{_NAMESPACE}/pagecontent.xsd")
    metadata = add(root, "Metadata")
    add(metadata, "Creator", "fahr")
    for name in ("Created", "LastChange"):
        add(metadata, name, datetime.now(UTC).isoformat(timespec="seconds"))
    width, height = page.size
    sheet = add(root, "Page", imageFilename=image, imageWidth=width, imageHeight=height)
    sheet.set("readingDirection", "right-to-left")
    if page.regions:
        order = add(add(sheet, "ReadingOrder"), "OrderedGroup", id="fahr_order")
    for index, region in enumerate(page.regions):
        add(order, "RegionRefIndexed", index=index, regionRef=region.id)
        language = _LANGUAGES.get(page.language or "")
        block = add(sheet, "TextRegion", id=region.id, primaryLanguage=language)
        add(block, "Coords", points=_points(region.polygon))
        for line in region.lines:
            element = add(block, "TextLine", id=line.id)
            add(element, "Coords", points=_points(line.polygon))
            if len(line.baseline) > 1:
                add(element, "Baseline", points=_points(line.baseline))
    return root


def _regions(element: Element) -> Iterator[Element]:
    """All that hold lines: text regions, and the cells of Transkribus's tables, row by row."""
    if element.find("{*}TextLine") is not None:
        yield element
    children = (child for child in element.iterfind("{*}*") if not child.tag.endswith("TextLine"))
    for child in sorted(children, key=lambda child: sum(markup.numbers(child.get("row")))):
        yield from _regions(child)


def _place(region: Element) -> float:
    """A cell is read where its table is."""
    return _index(region.getparent() if region.tag.endswith("TableCell") else region)


def _page(root: Element) -> Element:
    if len(pages := root.findall("{*}Page")) != 1:
        raise FahrError(f"expected one Page, not {len(pages)}")
    return pages[0]


def _index(element: Element) -> float:
    custom = _CUSTOM_ORDER.search(element.get("custom", ""))
    index = element.get("index", custom[1] if custom else "")
    return int(index) if index.isdecimal() else float("inf")


def _ordered(group: Element) -> Iterator[str]:
    for member in sorted(group.iterfind("{*}*"), key=_index):
        yield from filter(None, [member.get("regionRef")])
        yield from _ordered(member)


def _read_points(element: Element | None) -> Points:
    if element is None:
        return ()
    before_2013 = (f"{point.get('x')},{point.get('y')}" for point in element.iterfind("{*}Point"))
    return markup.read_points(element.get("points") or " ".join(before_2013))


def _points(points: Points) -> str:
    return " ".join(f"{max(x, 0)},{max(y, 0)}" for x, y in points)


def _write_text(element: Element, text: str, confidence: float | None) -> None:
    markup.remove(element, "TextEquiv")
    sure = None if confidence is None else markup.share(confidence)
    add(add(element, "TextEquiv", conf=sure), "Unicode", text)
    element.extend(list(element.iterchildren(*_AFTER_TEXT)))
