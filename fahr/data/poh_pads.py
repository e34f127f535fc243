"""The pads of POH-Db: who wrote which text, and their strokes cut into lines and digits."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from lxml import etree

from fahr.data.inkml import Group, InkDocument, annotation, split_as
from fahr.data.pins import Files
from fahr.data.stroke_lines import split_lines
from fahr.document.markup import Element
from fahr.synthesis.traces import Trace, trace_boxes, writing_size

SIZE = 100  # of a pad's writing, so that whole numbers keep its shapes
_PARSER = etree.XMLParser(resolve_entities=False, no_network=True)
_PADS = re.compile(r"Writepads/(Text|WordGroup[23]?|NumberGroup)/\d+\.inkml")
_TRUTHS = re.compile(r"GroundTruths/\w+/\d+\.xml")


@dataclass(frozen=True)
class Pad:
    name: str
    kind: str  # the folder: Text, WordGroup, WordGroup2, WordGroup3 or NumberGroup
    writer: str  # the first eight digits of the UUID
    truth: tuple[str, ...]  # the lines of the prompt; a sentence has one
    read: Callable[[], bytes]

    @property
    def text(self) -> str:
        return " ".join(self.truth)

    def strokes(self) -> list[Trace]:
        """At a standard size, and without taps that slipped onto the screen far from the rest."""
        root = etree.fromstring(self.read(), _PARSER)
        if not (strokes := InkDocument(root).strokes(root)):
            return []
        scale = SIZE / writing_size(strokes)
        boxes = trace_boxes(strokes) * scale
        is_tap = (boxes[:, 2:] - boxes[:, :2]).max(1) < 0.3 * SIZE
        others = boxes[~is_tap]
        apart = np.maximum(boxes[:, None, :2] - others[:, 2:], others[:, :2] - boxes[:, None, 2:])
        near = apart.max(2).min(1, initial=np.inf) < 2.5 * SIZE
        return [stroke * scale for stroke, keep in zip(strokes, near, strict=True) if keep]

    def groups(self) -> list[Group]:
        """The sentence, or each line of a list. None of a list that does not split cleanly."""
        if not (strokes := self.strokes()):
            return []
        if self.kind == "Text":
            return [Group(self.text, split_lines(strokes))]
        lines = split_as(strokes, self.truth)
        if not lines or not _fit(lines, self.truth):
            return []
        return [Group(text, [line]) for text, line in zip(self.truth, lines, strict=True)]


def is_used(path: str) -> bool:
    """`Writers/` has personal details, and is never read."""
    return bool(_PADS.fullmatch(path) or _TRUTHS.fullmatch(path))


def read_pads(found: Files) -> tuple[list[Pad], list[str]]:
    """The pads in the order of writing, and all the sentences, which few have copied."""
    truths, sentences, pads = {}, list[str](), []
    for path in _in_order(found, _TRUTHS):
        for text in etree.fromstring(found[path](), _PARSER).iter("text"):
            lines = text.findall("content/line") or text.findall("content")
            truths[text.get("id")] = truth = tuple(map(_text, lines))
            if Path(path).parent.name == "Text":
                sentences += truth
    for path in _in_order(found, _PADS):
        root = etree.fromstring(found[path](), _PARSER)
        writer = annotation(root, ["writerid"]).removeprefix("urn:uuid:")[:8]
        if writer and (truth := truths.get(annotation(root, ["truthid"]), ())):
            pads.append(Pad(Path(path).stem, Path(path).parent.name, writer, truth, found[path]))
    return pads, sentences


def cut_digits(number: Group) -> Iterator[Group]:
    """The digits and the decimal mark of a number, if its strokes fall clearly into them."""
    text, (strokes,) = number
    if not re.fullmatch(r"-?[\d/]+", text):  # writers disagree on the direction of sums
        return
    boxes, parts = trace_boxes(strokes), list[list[int]]()
    for place in np.argsort(boxes[:, 0] + boxes[:, 2]):
        if parts and _overlap(boxes[parts[-1]], boxes[place]):
            parts[-1].append(place)
        else:
            parts.append([place])
    if len(parts) != len(text) or any(max(a) > min(b) for a, b in pairwise(parts)):
        return
    heights = np.array([boxes[part, 3].max() - boxes[part, 1].min() for part in parts])
    tall, low = (np.array([each in kind for each in text]) for kind in ("۱۲۳۴۵۶۷۸۹", "۰-"))
    usual = np.median(heights[tall]) if tall.any() else 0
    if (heights[tall] > 0.5 * usual).all() and (heights[low] < 0.8 * usual).all():
        for character, part in zip(text, parts, strict=True):
            if character != "-":
                yield Group(character, [[strokes[place] for place in sorted(part)]])


def _overlap(boxes: np.ndarray, box: np.ndarray) -> bool:
    """Whether most of the narrower lies within the other's columns, and they meet in height."""
    (left, top), (right, bottom) = boxes[:, :2].min(0), boxes[:, 2:].max(0)
    shared = min(right, box[2]) - max(left, box[0])
    meet = min(bottom, box[3]) > max(top, box[1]) - 0.1 * SIZE
    return meet and shared >= 0.6 * min(right - left, box[2] - box[0])


def _fit(lines: Sequence[Sequence[Trace]], texts: Sequence[str]) -> bool:
    """Whether longer texts have wider lines. They do not if a line was skipped or moved."""
    widths = [np.ptp(np.concatenate(line).real) + SIZE for line in lines]
    ratios = np.log(np.divide(widths, [len(text) + 1 for text in texts]))
    return bool(abs(ratios - np.median(ratios)).max() < 0.7)


def _in_order(found: Files, pattern: re.Pattern[str]) -> list[str]:
    return sorted(filter(pattern.fullmatch, found), key=lambda path: (int(Path(path).stem), path))


def _text(element: Element) -> str:
    """Writers make the decimal mark a slash."""
    return " ".join((element.text or "").replace("٫", "/").split())
