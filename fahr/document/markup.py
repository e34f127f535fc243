"""What ALTO and PAGE share: safe parsing, points, and the order of lines."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.parsers import expat

from lxml import etree

from fahr.document.page import Points
from fahr.errors import FahrError
from fahr.files.decoding import read_bytes

Element = Any
Cell = tuple[Element, int | None, int | None]  # its table, row and column

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_ENTITIES = "it uses XML entities, which are never expanded; write their text out"
_CHUNK = 1024  # bytes
_OPTIONS: dict[str, Any] = {
    "resolve_entities": False,
    "no_network": True,
    "remove_blank_text": True,
}


def parse(path: Path) -> Element:
    """The root element. Nothing is fetched, and a file with entities of its own is refused."""
    parser = etree.XMLParser(**_OPTIONS)
    with _content(path) as data:
        root = etree.fromstring(data, parser)
    declared = root.getroottree().docinfo.internalDTD
    if (declared and declared.entities()) or any("ENTITY" in e.type_name for e in parser.error_log):
        raise FahrError(f"{path}: {_NO_ENTITIES}")
    return root


def parse_header(path: Path, until: str) -> Element:
    """The root element, with no more of the file than it takes to reach the first tag `until`."""
    parser = etree.XMLPullParser(["start"], tag=f"{{*}}{until}", **_OPTIONS)
    with _content(path) as data:
        for start in range(0, len(data), _CHUNK):
            parser.feed(data[start : start + _CHUNK])
            for _, element in parser.read_events():
                return element.getroottree().getroot()
        return parser.close()


@contextmanager
def _content(path: Path) -> Iterator[bytes]:
    """What is wrong with it is raised under its name."""
    data = read_bytes(path)
    data = data.lstrip() if b"\0" not in data[:4] else data
    try:
        _refuse_entities(data)  # lxml would expand those in attributes
        yield data
    except (etree.XMLSyntaxError, FahrError) as error:
        cause = f"damaged XML: {error.msg}" if isinstance(error, SyntaxError) else error
        raise FahrError(f"{path}: {cause}") from error


def _refuse_entities(data: bytes) -> None:
    """They can only be declared before the root element."""

    def refuse(*_: object) -> None:
        raise FahrError(_NO_ENTITIES)

    def stop(*_: object) -> None:
        raise StopIteration

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = refuse, stop
    try:
        parser.Parse(data, True)
    except FahrError:
        raise
    except (StopIteration, expat.ExpatError, LookupError, ValueError):  # lxml names faults better
        return


def serialized(root: Element) -> bytes:
    return etree.tostring(
        root.getroottree(), encoding="UTF-8", xml_declaration=True, pretty_print=True
    )


def new_root(name: str, namespace: str, schema: str) -> Element:
    root = etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace, "xsi": _XSI})
    root.set(f"{{{_XSI}}}schemaLocation", f"{namespace} {schema}")
    return root


def xml_safe(text: str) -> str:
    """With U+FFFD for each character that XML does not allow."""
    return _NOT_XML.sub("\ufffd", text)


def add(parent: Element, name: str, text: str | None = None, **attributes: object) -> Element:
    """A last child in the parent's namespace. Attributes that are None are left out."""
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name))
    child.text = text and xml_safe(text)
    for key, value in attributes.items():
        if value is not None:
            child.set(key, xml_safe(str(value)))
    return child


def remove(parent: Element, *names: str) -> list[Element]:
    removed = list(parent.iterchildren(*(f"{{*}}{name}" for name in names)))
    for child in removed:
        parent.remove(child)
    return removed


def heirs(line: Element, removed: list[Element], key: str) -> dict[str, str]:
    """The line's id for each id in what was removed from it."""
    names = (part.get(key) for child in removed for part in child.iter("{*}*"))
    return dict.fromkeys(filter(None, names), line.get(key)) if line.get(key) else {}


def redirect(root: Element, attribute: str, new_ids: dict[str, str]) -> None:
    """A reference to an id that is gone would make the file invalid."""
    for element in root.iterfind(f".//*[@{attribute}]") if new_ids else ():
        names = (new_ids.get(name, name) for name in element.get(attribute).split())
        element.set(attribute, " ".join(dict.fromkeys(names)))


def only_page(root: Element, path: str) -> Element:
    if len(pages := root.findall(path)) != 1:
        raise FahrError(f"expected one Page, not {len(pages)}")
    return pages[0]


def angle(element: Element, attribute: str) -> float:
    """That of the nearest element around it which states one. A faulty one counts as none."""
    for each in (element, *element.iterancestors()):
        with suppress(ValueError):
            if math.isfinite(degrees := float(each.get(attribute, ""))):
                return degrees
    return 0.0


def index(text: str | None) -> int | None:
    return int(text) if text and text.strip().isdecimal() else None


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


def share(confidence: float) -> str:
    return f"{min(max(confidence, 0), 1):.4f}"


def in_order(lines: Iterable[Element], ids: Iterable[str], key: str) -> list[Element]:
    """By where a line, or the nearest element around it, is among the ids. The rest go last."""
    places = {name: place for place, name in enumerate(dict.fromkeys(ids))}

    def place(line: Element) -> int:
        around = (element.get(key) for element in (line, *line.iterancestors()))
        return next((places[name] for name in around if name in places), len(places))

    return sorted(lines, key=place)
