"""What ALTO and PAGE share: safe parsing, points, and the order of lines."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from lxml import etree

from fahr.errors import FahrError
from fahr.files.decoding import read_bytes
from fahr.layout.page import Box, Line, Points

Element = Any

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_ENTITIES = "it uses XML entities, which are never expanded; write their text out"


class Region(NamedTuple):
    id: str | None
    polygon: Points
    lines: Sequence[Line]


def parse(path: Path) -> Element:
    """The root element. Nothing is fetched, and a file with entities of its own is refused."""
    data = read_bytes(path)
    data = data.lstrip() if b"\0" not in data[:4] else data
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_blank_text=True)
    try:
        _refuse_entities(data)  # lxml would expand those in attributes
        root = etree.fromstring(data, parser)
    except (etree.XMLSyntaxError, FahrError) as error:
        cause = f"damaged XML: {error.msg}" if isinstance(error, SyntaxError) else error
        raise FahrError(f"{path}: {cause}") from error
    declared = root.getroottree().docinfo.internalDTD
    if (declared and declared.entities()) or any("ENTITY" in e.type_name for e in parser.error_log):
        raise FahrError(f"{path}: {_NO_ENTITIES}")
    return root


def _refuse_entities(data: bytes) -> None:
    def refuse(*_: object) -> None:
        raise FahrError(_NO_ENTITIES)

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(data, True)
    except FahrError:
        raise
    except (expat.ExpatError, LookupError, ValueError):  # lxml names such faults better
        return


def serialized(root: Element) -> bytes:
    return etree.tostring(
        root.getroottree(), encoding="UTF-8", xml_declaration=True, pretty_print=True
    )


def new_root(name: str, namespace: str, schema: str) -> Element:
    root = etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace, "xsi": _XSI})
    root.set(f"{{{_XSI}}}schemaLocation", f"{namespace} {schema}")
    return root


def add(parent: Element, name: str, text: str | None = None, **attributes: object) -> Element:
    """A last child in the parent's namespace. Attributes that are None are left out."""
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name))
    child.text = text and _NOT_XML.sub("\ufffd", text)
    for key, value in attributes.items():
        if value is not None:
            child.set(key, _NOT_XML.sub("\ufffd", str(value)))
    return child


def remove(parent: Element, *names: str) -> None:
    for child in list(parent.iterchildren(*(f"{{*}}{name}" for name in names))):
        parent.remove(child)


def numbers(text: str | None) -> list[int]:
    try:
        return [round(float(number)) for number in re.findall(r"[^\s,()]+", text or "")]
    except (ValueError, OverflowError) as error:
        raise FahrError(f"expected coordinates, not {text!r:.60}") from error


def read_points(text: str | None) -> Points:
    """From "1,2 3,4" or "1 2 3 4"."""
    values = numbers(text)
    if len(values) % 2:
        raise FahrError(f"expected pairs of coordinates, not {text!r:.60}")
    return tuple(zip(values[::2], values[1::2], strict=True))


def corners(box: Box) -> Points:
    left, top, right, bottom = box
    return (left, top), (right, top), (right, bottom), (left, bottom)


def bounds(points: Points) -> Box:
    xs, ys = zip(*points or [(0, 0)], strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def share(confidence: float) -> str:
    return f"{min(max(confidence, 0), 1):.4f}"


def in_order(lines: Iterable[Element], ids: Iterable[str], key: str) -> list[Element]:
    """By where a line, or the nearest element around it, is among the ids. The rest go last."""
    places = {name: place for place, name in enumerate(dict.fromkeys(ids))}

    def place(line: Element) -> int:
        around = (element.get(key) for element in (line, *line.iterancestors()))
        return next((places[name] for name in around if name in places), len(places))

    return sorted(lines, key=place)
