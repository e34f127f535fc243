"""ALTO: any version is read, and 4.2 is written. It has no place for a line's confidence."""

from collections.abc import Sequence

from fahr.document import markup
from fahr.document.markup import Element, add
from fahr.document.page import Box, Line, Page, Points, RegionKind, Word, bounds, corners
from fahr.errors import FahrError

ID = "ID"
_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_SCHEMA = "http://www.loc.gov/standards/alto/v4/alto-4-2.xsd"
_PLACE = ("HPOS", "VPOS", "WIDTH", "HEIGHT")


def image_name(root: Element) -> str:
    return root.findtext(".//{*}sourceImageInformation/{*}fileName", "")


def size(root: Element) -> tuple[int, int]:
    """In the file's own unit; zeros if it is in pixels and does not say."""
    pages = root.findall("{*}Layout/{*}Page")
    if len(pages) != 1:
        raise FahrError(f"expected one Page, not {len(pages)}")
    width, height = (sum(markup.numbers(pages[0].get(side))) for side in _PLACE[2:])
    unit = root.findtext(".//{*}MeasurementUnit", "pixel").strip()
    if unit != "pixel" and not width * height:
        raise FahrError(f"it measures in {unit}, and its Page has no WIDTH and HEIGHT")
    return width, height


def line_elements(root: Element) -> list[Element]:
    order = (ref.get("REF") for ref in root.iterfind("{*}ReadingOrder//{*}ElementRef"))
    return markup.in_order(root.iter("{*}TextLine"), order, ID)


def region_kind(element: Element) -> RegionKind:
    return "text"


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
    for element, line in lines:
        markup.remove(element, "String", "SP", "HYP")
        element.attrib.pop("CS", None)  # "corrected by hand" no longer holds
        for place, word in enumerate(line.words or [Word(line.text, line.confidence, line.box)]):
            if place:
                add(element, "SP")
            sure = markup.share(word.confidence) if word.text else None
            add(element, "String", None, CONTENT=word.text, **_place(word.box), WC=sure)


def new(page: Page, image: str) -> Element:
    """The layout, with no text yet."""
    root = markup.new_root("alto", _NAMESPACE, _SCHEMA)
    description = add(root, "Description")
    add(description, "MeasurementUnit", "pixel")
    add(add(description, "sourceImageInformation"), "fileName", image)
    software = add(add(description, "Processing", ID="fahr"), "processingSoftware")
    add(software, "softwareName", "fahr")
    width, height = page.size
    sheet = add(add(root, "Layout"), "Page", ID="fahr_page", PHYSICAL_IMG_NR=1)
    sheet.attrib.update({"WIDTH": str(width), "HEIGHT": str(height)})
    space = add(sheet, "PrintSpace", None, **_place((0, 0, width, height)))
    for region in page.regions:
        block = _outlined(space, "TextBlock", region.polygon, ID=region.id, LANG=page.language)
        for line in region.lines:
            level = _points(line.baseline) or None
            _outlined(block, "TextLine", line.polygon, ID=line.id, BASELINE=level)
    return root


def _outlined(parent: Element, name: str, polygon: Points, **attributes: object) -> Element:
    element = add(parent, name, None, **attributes, **_place(bounds(polygon)))
    add(add(element, "Shape"), "Polygon", POINTS=_points(polygon))
    return element


def _place(box: Box) -> dict[str, int]:
    left, top, right, bottom = box
    return dict(zip(_PLACE, (left, top, right - left, bottom - top), strict=True))


def _points(points: Points) -> str:
    return " ".join(f"{x} {y}" for x, y in points)
