"""InkML, the W3C's format for online handwriting: a sample for each piece of ink with a truth."""

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lxml import etree

from fahr.data.sample import Problem, Sample
from fahr.data.stroke_lines import split_into, split_lines
from fahr.document.markup import Element, add, parse, serialized
from fahr.errors import FahrError
from fahr.synthesis.traces import Trace, TraceImage, writing_size
from fahr.text.direction import is_right_to_left
from fahr.text.normalize import label_key, trimmed

_ID = "{http://www.w3.org/XML/1998/namespace}id"
_NAMESPACE = "http://www.w3.org/2003/InkML"
_TRUTH, _WRITER, _TYPE = ("truth", "transcription", "label"), ("writer", "writerid"), ("type",)
_GROUPS = ("{*}traceGroup", "{*}traceView")
_VALUE = re.compile(r"""\s*([!'"]?)\s*(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|#\w+|[TF*?])""")


class Group(NamedTuple):
    """Labelled writing, as `to_inkml` takes it."""

    truth: str
    lines: Sequence[Sequence[Trace]]


class InkDocument:
    """The traces of an `ink` element. Its errors do not name the file."""

    def __init__(self, root: Element) -> None:
        if etree.QName(root).localname != "ink":
            raise FahrError("not InkML: the root element is not <ink>")
        self._named = {
            name: element
            for element in root.iter("{*}*")
            if (name := element.get(_ID) or element.get("id"))
        }
        self._traces: dict[Element, Trace] = {}
        current: Element = next(root.iter("{*}traceFormat"), None)
        for element in root.iter("{*}trace", "{*}traceFormat", "{*}context"):
            if not element.tag.endswith("trace"):
                if element.getparent() is root:  # these hold from here on
                    current = self._format(element, current)
            elif element.get("type") != "penUp" and (element.text or "").strip():
                holders = (each for each in (element, *element.iterancestors()))
                holder = next((each for each in holders if each.get("contextRef")), None)
                own = current if holder is None else self._format(holder, current)
                self._traces[element] = _points(element.text, own)

    def strokes(self, element: Element) -> list[Trace]:
        """Those that an element holds or refers to, each once and in the order of writing."""
        seen, waiting = set(), [element]
        while waiting:
            if (each := waiting.pop()) in seen:
                continue
            seen.add(each)
            waiting += each.iterchildren("{*}trace", *_GROUPS)
            if name := each.get("traceDataRef"):
                if name.lstrip("#") not in self._named:
                    raise FahrError(f"a traceView refers to {name}, which is not in this file")
                if each.get("from") or each.get("to"):
                    raise FahrError("a traceView selects a part with from or to; use whole traces")
                waiting.append(self._named[name.lstrip("#")])
        return [trace for each, trace in self._traces.items() if each in seen]

    def _format(self, element: Element, otherwise: Element) -> Element:
        """The traceFormat that an element is, holds or refers to."""
        for _ in range(8):  # references may go round
            if (found := next(element.iter("{*}traceFormat"), None)) is not None and (
                not element.tag.endswith("traceGroup")
            ):
                return found
            keys = ("traceFormatRef", "inkSourceRef", "canvasRef", "contextRef")
            name = next(filter(None, map(element.get, keys)), "")
            if (element := self._named.get(name.lstrip("#"))) is None:
                break
        return otherwise


def read_inkml(files: Iterable[Path]) -> Iterator[Sample | Problem]:
    """No image is drawn yet."""
    for file in files:
        try:
            yield from list(_samples(file))
        except FahrError as error:
            yield Problem(str(file), str(error).removeprefix(f"{file}: "))


def to_inkml(groups: Iterable[Group], writer: str) -> bytes:
    """Points are rounded to whole numbers."""
    root = etree.Element(f"{{{_NAMESPACE}}}ink", nsmap={None: _NAMESPACE})
    add(root, "annotation", writer, type="writer")
    for truth, lines in groups:
        add(group := add(root, "traceGroup"), "annotation", truth, type="truth")
        for strokes in lines:
            add(line := add(group, "traceGroup"), "annotation", "Textline", type="type")
            for stroke in map(np.round, strokes):
                points = stroke[np.diff(stroke, prepend=np.inf) != 0].tolist()
                add(line, "trace", ",".join(f"{p.real:.0f} {p.imag:.0f}" for p in points))
    return serialized(root)


def annotation(element: Element, kinds: Sequence[str]) -> str:
    """The text of an `annotation` of one of these types, or of a tag inside `annotationXML`."""
    notes = [(note.get("type", ""), note) for note in element.iterchildren("{*}annotation")]
    for holder in element.iterchildren("{*}annotationXML"):
        notes += [(etree.QName(note).localname, note) for note in holder.iterchildren("{*}*")]
    texts = {kind.lower(): trimmed("".join(note.itertext())) for kind, note in reversed(notes)}
    return next(filter(None, map(texts.get, kinds)), "")


def split_as(strokes: Sequence[Trace], texts: Sequence[str]) -> list[list[Trace]] | None:
    """A line for each text, or None if the strokes do not fall clearly into so many."""
    return split_into(strokes, len(texts), _runs_leftwards("".join(texts)))


def _samples(file: Path) -> Iterator[Sample | Problem]:
    root = parse(file)
    document = InkDocument(root)
    if not (everything := document.strokes(root)):
        raise FahrError("holds no strokes")
    if not (labelled := _labelled(root)):
        raise FahrError('no label: give it an <annotation type="truth">')
    size, writer = writing_size(everything), annotation(root, _WRITER) or None

    def sample(name: str, label: str, strokes: list[Trace], lines: list[list[Trace]]) -> Sample:
        seed = zlib.crc32(f"{file.name}{name}".encode(errors="replace"))
        parts = [TraceImage(line, size, seed) for line in lines] if len(lines) > 1 else []
        image = TraceImage(strokes, size, seed)
        return Sample(f"{file}{name}", image, " ".join(label.split()), writer, lines=tuple(parts))

    for number, element in enumerate(labelled, 1):
        name = "" if element is root else f"#{number}"
        truth, strokes = annotation(element, _TRUTH), document.strokes(element)
        texts = list(filter(label_key, truth.splitlines()))
        lines = list(filter(None, map(document.strokes, _lines(element))))
        if not strokes:
            yield Problem(f"{file}{name}", f"no strokes for {truth}")
        elif len(texts) > 1 and (found := lines or split_as(strokes, texts) or []):
            if len(found) != len(texts):
                yield sample(name, truth, strokes, found)
                continue
            for place, (text, line) in enumerate(zip(texts, found, strict=True), 1):
                yield sample(f"{name}.{place}" if name else f"#{place}", text, line, [])
        elif lines or len(truth.split()) == 1:
            yield sample(name, truth, strokes, lines)
        else:
            yield sample(name, truth, strokes, split_lines(strokes, _runs_leftwards(truth)))


def _runs_leftwards(text: str) -> bool:
    return is_right_to_left(filter(str.isalpha, text))


def _labelled(element: Element) -> list[Element]:
    """The outermost elements with a truth, or their lines if each of those has one."""
    if not label_key(annotation(element, _TRUTH)):
        return [found for group in element.iterchildren(*_GROUPS) for found in _labelled(group)]
    lines = _lines(element)
    return lines if lines and all(label_key(annotation(x, _TRUTH)) for x in lines) else [element]


def _lines(element: Element) -> list[Element]:
    groups = element.iter(*_GROUPS)
    return [group for group in groups if annotation(group, _TYPE).lower() in ("textline", "line")]


def _points(text: str, trace_format: Element) -> Trace:
    channels = [] if trace_format is None else trace_format.findall("{*}channel")
    names = [channel.get("name", "").upper() for channel in channels] or ["X", "Y"]
    if not {"X", "Y"} <= set(names):
        raise FahrError("its traceFormat has no channels X and Y")
    columns = [names.index("X"), names.index("Y")]
    points = text.strip().strip(",").split(",")
    try:
        values = np.loadtxt(points, comments=None, usecols=columns, ndmin=2)
    except ValueError:
        values = np.stack([_decoded(points, column) for column in columns], 1)
    if not (abs(values) < 1e12).all():
        raise FahrError("a trace has a coordinate that is not a usable number")
    if channels:
        values *= [-1 if channels[n].get("orientation") == "-ve" else 1 for n in columns]
    return (values[:, 0] + 1j * values[:, 1]).astype(np.complex64)


def _decoded(points: list[str], column: int) -> np.ndarray:
    """One channel. After ' values are differences, after " second differences, after ! plain."""
    values, value, step, order = [], 0.0, 0.0, "!"
    for point in points:
        try:
            prefix, written = _VALUE.findall(point)[column]
            if _VALUE.sub("", point).strip():
                raise ValueError
            order = prefix or order
            if written in "*?":
                number = {"!": value, "'": step, '"': 0.0}[order]
            else:
                number = int(written[1:], 16) if written[0] == "#" else float(written)
        except (IndexError, ValueError):
            raise FahrError(f"a trace has {point.strip()[:40]!r} in place of a point") from None
        step = {"!": number - value, "'": number, '"': step + number}[order]
        value += step
        values.append(value)
    return np.array(values)
