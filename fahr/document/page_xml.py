"""PAGE: any version is read, and that of 2019 is written."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import count

from fahr.document import markup
from fahr.document.markup import Cell, Element, add
from fahr.document.page import REGION_KINDS, Line, Page, Points, Region, RegionKind, corners
from fahr.document.structure import around, orientation_of, outline_of, tables

ID = "id"
_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_LANGUAGES = {"fa": "Persian", "ar": "Arabic"}
_TYPES = {"heading": "heading", "page_number": "page-number", "margin": "marginalia"}
_BEFORE_2013 = re.compile(r"pagecontent/20(0\d|1[0-2])")  # in the namespace
_LAST_IN_A_LINE = ("{*}UserDefined", "{*}Labels")  # the schema fixes the order
# Transkribus keeps these in the attribute `custom`.
_CUSTOM_ORDER = re.compile(r"readingOrder\s*\{[^}]*index:\s*(\d+)")
_CUSTOM_TYPE = re.compile(r"structure\s*\{[^}]*type:\s*([\w-]+)")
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
    custom = _CUSTOM_TYPE.search(element.get("custom", ""))
    name = element.get("type") or (custom and custom[1])
    return next((kind for kind in REGION_KINDS if name == _TYPES.get(kind, kind)), "text")


def cell(element: Element) -> Cell | None:
    if (table := next(element.iterancestors("{*}TableRegion"), None)) is None:
        return None
    if (role := element.find("{*}Roles/{*}TableCellRole")) is not None:
        return table, markup.index(role.get("rowIndex")), markup.index(role.get("columnIndex"))
    return table, markup.index(element.get("row")), markup.index(element.get("col"))


def orientation(element: Element) -> float:
    return markup.angle(element, "orientation") + markup.angle(element, "readingOrientation")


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
    taken, new_ids = set(root.xpath("//@id")), dict[str, str]()
    ids = (name for number in count(1) if (name := f"word_{number}") not in taken)
    for element, line in lines:
        new_ids |= markup.heirs(element, markup.remove(element, "Word"), ID)
        if custom := element.get("custom"):  # marks on stretches of the old text
            element.set("custom", _CUSTOM_SPAN.sub("", custom))
        if len(outline(element)) < 2:  # some tools give only a baseline, but the schema needs more
            markup.remove(element, "Coords")
            place = len(element.findall("{*}AlternativeImage"))
            element.insert(place, _add_points(element, "Coords", outline_of(line)))
        for word in line.words:
            child = add(element, "Word", id=next(ids))
            _add_points(child, "Coords", corners(word.box))
            _write_text(child, word.text, word.confidence)
        _write_text(element, line.text, line.confidence if line.text else None)
        element.extend(list(element.iterchildren(*_LAST_IN_A_LINE)))
    for region in dict.fromkeys(element.getparent() for element, _ in lines):
        if region.find("{*}TextEquiv") is not None:
            _write_text(region, "\n".join(map(text, line_elements(region))), None)
    markup.redirect(root, "regionRef", new_ids)
    _complete_metadata(root)


def new(page: Page, image: str) -> Element:
    """The layout, with no text yet."""
    root = markup.new_root("PcGts", _NAMESPACE, f"{_NAMESPACE}/pagecontent.xsd")
    add(add(root, "Metadata"), "Creator", "fahr")
    width, height = page.size
    known = {"imageWidth": width, "imageHeight": height, "orientation": orientation_of(page)}
    sheet = add(root, "Page", None, imageFilename=image, **known, readingDirection="right-to-left")
    if page.regions:
        order = add(add(sheet, "ReadingOrder"), "OrderedGroup", id="fahr_order")
    for table, regions in tables(page):
        parent, group = sheet, order
        if table:
            parent = _add_table(sheet, table, regions, orientation_of(page))
            place = {"index": len(order), "regionRef": table}
            group = add(order, "OrderedGroupIndexed", None, id=f"{table}_order", **place)
        for region in regions:
            add(group, "RegionRefIndexed", index=len(group), regionRef=region.id)
            _add_region(parent, page, region)
    return root


def _complete_metadata(root: Element) -> None:
    """Some exports lack what the schema requires."""
    if (metadata := root.find("{*}Metadata")) is None:
        root.insert(0, metadata := add(root, "Metadata"))
    now, place = datetime.now(UTC).isoformat(timespec="seconds"), 0
    for name, text in {"Creator": None, "Created": now, "LastChange": now}.items():
        if (entry := metadata.find(f"{{*}}{name}")) is None:
            metadata.insert(place, entry := add(metadata, name, text))
        place = metadata.index(entry) + 1


def _add_table(sheet: Element, id: str, cells: list[Region], angle: float | None) -> Element:
    rows = 1 + max(each.row or 0 for each in cells)
    columns = 1 + max(each.column or 0 for each in cells)
    table = add(sheet, "TableRegion", id=id, rows=rows, columns=columns, orientation=angle)
    _add_points(table, "Coords", around(cells))
    return table


def _add_region(parent: Element, page: Page, region: Region) -> None:
    known = {"type": _TYPES.get(region.kind), "orientation": orientation_of(page, region)}
    if region.kind not in ("text", *_TYPES) and region.table is None:
        known["custom"] = f"structure {{type:{region.kind};}}"
    language = _LANGUAGES.get(page.language or "")
    block = add(parent, "TextRegion", None, id=region.id, **known, primaryLanguage=language)
    _add_points(block, "Coords", region.polygon)
    if region.table is not None:
        place = {"rowIndex": region.row or 0, "columnIndex": region.column or 0}
        add(add(block, "Roles"), "TableCellRole", None, **place)
    for line in region.lines:
        element = add(block, "TextLine", id=line.id)
        _add_points(element, "Coords", line.polygon)
        if len(line.baseline) > 1:
            _add_points(element, "Baseline", line.baseline)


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
    return markup.only_page(root, "{*}Page")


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


def _is_before_2013(element: Element) -> bool:
    return bool(_BEFORE_2013.search(element.tag))


def _add_points(parent: Element, name: str, points: Points) -> Element:
    child, points = add(parent, name), tuple((max(x, 0), max(y, 0)) for x, y in points)
    if _is_before_2013(parent):
        for x, y in points:
            add(child, "Point", x=x, y=y)
    else:
        child.set("points", " ".join(f"{x},{y}" for x, y in points))
    return child


def _write_text(element: Element, text: str, confidence: float | None) -> None:
    markup.remove(element, "TextEquiv")
    old = _is_before_2013(element)
    sure = None if confidence is None or old else markup.share(confidence)
    reading = add(element, "TextEquiv", conf=sure)
    for name in ("PlainText", "Unicode") if old else ("Unicode",):
        add(reading, name, text)
    element.extend(element.findall("{*}TextStyle"))
