"""ALTO: any version is read, and 4.2 is written. It has no place for a line's confidence."""

from collections.abc import Sequence
from itertools import pairwise

from fahr.document import markup
from fahr.document.markup import Cell, Element, add
from fahr.document.page import (
    REGION_KINDS,
    Box,
    Line,
    Page,
    Points,
    Region,
    RegionKind,
    Word,
    bounds,
    corners,
)
from fahr.document.structure import around, orientation_of, tables
from fahr.errors import FahrError

ID = "ID"
_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_SCHEMA = "http://www.loc.gov/standards/alto/v4/alto-4-2.xsd"
_PLACE = ("HPOS", "VPOS", "WIDTH", "HEIGHT")


def image_name(root: Element) -> str:
    return root.findtext(".//{*}sourceImageInformation/{*}fileName", "")


def size(root: Element) -> tuple[int, int]:
    """In the file's own unit; zeros if it is in pixels and does not say."""
    page = markup.only_page(root, "{*}Layout/{*}Page")
    width, height = (sum(markup.numbers(page.get(side))) for side in _PLACE[2:])
    unit = root.findtext(".//{*}MeasurementUnit", "pixel").strip()
    if unit != "pixel" and not width * height:
        raise FahrError(f"it measures in {unit}, and its Page has no WIDTH and HEIGHT")
    return width, height


def line_elements(root: Element) -> list[Element]:
    references = root.iterfind("{*}ReadingOrder//{*}ElementRef")
    order = (name for reference in references for name in reference.get("REF", "").split())
    return markup.in_order(root.iter("{*}TextLine"), order, ID)


def region_kind(element: Element) -> RegionKind:
    labels = (label for _, label in _tags_of(element))
    return next((kind for label in labels for kind in REGION_KINDS if kind == label), "text")


def cell(element: Element) -> Cell | None:
    blocks = element.iterancestors("{*}ComposedBlock")
    table = next((block for block in blocks if block.get("TYPE", "").lower() == "table"), None)
    if table is None:
        return None
    place = dict(_tags_of(element))
    return table, markup.index(place.get("row")), markup.index(place.get("column"))


def orientation(element: Element) -> float:
    return markup.angle(element, "ROTATION")


def outline(element: Element) -> Points:
    """Its polygon, or else its box."""
    if (polygon := element.find("{*}Shape/{*}Polygon")) is not None and polygon.get("POINTS"):
        return markup.read_points(polygon.get("POINTS"))
    place = markup.numbers(" ".join(element.get(name, "") for name in _PLACE))
    if len(place) != 4:
        return ()
    left, top, width, height = place
    return corners((left, top, left + width, top + height))


def baseline(element: Element) -> Points:
    if len(level := markup.numbers(element.get("BASELINE"))) == 1:  # before version 4.2
        left, _, right, _ = bounds(outline(element))
        return (left, level[0]), (right, level[0])
    return markup.read_points(element.get("BASELINE"))


def text(element: Element) -> str:
    words = " ".join(word.get("CONTENT", "") for word in element.iterfind("{*}String"))
    return words + "".join(hyphen.get("CONTENT", "") for hyphen in element.iterfind("{*}HYP"))


def write_texts(root: Element, lines: Sequence[tuple[Element, Line]]) -> None:
    new_ids: dict[str, str] = {}
    for element, line in lines:
        new_ids |= markup.heirs(element, markup.remove(element, "String", "SP", "HYP"), ID)
        for shape in element.findall("{*}Shape")[1:]:  # version 3.1 may have one for each word
            element.remove(shape)
        element.attrib.pop("CS", None)  # "corrected by hand" no longer holds
        for place, word in enumerate(line.words or [Word(line.text, line.confidence, line.box)]):
            if place:
                add(element, "SP")
            sure = markup.share(word.confidence) if word.text else None
            add(element, "String", None, CONTENT=word.text, **_place(word.box), WC=sure)
    markup.redirect(root, "REF", new_ids)


def new(page: Page, image: str) -> Element:
    """The layout, with no text yet. The blocks stand in reading order, and each names the next."""
    root = markup.new_root("alto", _NAMESPACE, _SCHEMA)
    description = add(root, "Description")
    add(description, "MeasurementUnit", "pixel")
    add(add(description, "sourceImageInformation"), "fileName", image)
    software = add(add(description, "Processing", ID="fahr"), "processingSoftware")
    add(software, "softwareName", "fahr")
    if tags := {name: tag for each in page.regions for name, tag in _tags_for(each).items()}:
        listed = add(root, "Tags")
        for name, (kind, label) in tags.items():
            add(listed, "LayoutTag", ID=name, TYPE=kind, LABEL=label)
    width, height = page.size
    sheet = add(add(root, "Layout"), "Page", ID="fahr_page", PHYSICAL_IMG_NR=1)
    sheet.attrib.update({"WIDTH": str(width), "HEIGHT": str(height)})
    space = add(sheet, "PrintSpace", None, **_place((0, 0, width, height)))
    following = {region.id: after.id for region, after in pairwise(page.regions)}
    for table, regions in tables(page):
        parent = space
        if table:
            parent = _outlined(space, "ComposedBlock", around(regions), ID=table, TYPE="table")
        for region in regions:
            _add_block(parent, page, region, following.get(region.id))
    return root


def _add_block(parent: Element, page: Page, region: Region, following: str | None) -> None:
    tags = " ".join(_tags_for(region)) or None
    known = {"TAGREFS": tags, "ROTATION": orientation_of(page, region), "IDNEXT": following}
    block = _outlined(
        parent, "TextBlock", region.polygon, ID=region.id, LANG=page.language, **known
    )
    for line in region.lines:
        level = _points(line.baseline) if len(line.baseline) > 1 else None
        _outlined(block, "TextLine", line.polygon, ID=line.id, BASELINE=level)


def _tags_for(region: Region) -> dict[str, tuple[str, object]]:
    """The type and label of each, by its id."""
    kind = None if region.kind == "text" else region.kind
    labels = {"region": kind, "row": region.row, "column": region.column}
    return {f"fahr_{key}_{x}": (key, x) for key, x in labels.items() if x is not None}


def _tags_of(element: Element) -> list[tuple[str, str]]:
    names = element.get("TAGREFS", "").split()
    found = element.getroottree().iterfind("{*}Tags/{*}*") if names else ()
    return [(tag.get("TYPE", ""), tag.get("LABEL", "")) for tag in found if tag.get(ID) in names]


def _outlined(parent: Element, name: str, polygon: Points, **attributes: object) -> Element:
    element = add(parent, name, None, **attributes, **_place(bounds(polygon)))
    add(add(element, "Shape"), "Polygon", POINTS=_points(polygon))
    return element


def _place(box: Box) -> dict[str, int]:
    left, top, right, bottom = box
    return dict(zip(_PLACE, (left, top, right - left, bottom - top), strict=True))


def _points(points: Points) -> str:
    return " ".join(f"{x} {y}" for x, y in points)
