"""Read pages, lines and single words."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain, zip_longest

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

import fahr
from fahr.data.reviewed import ink_of
from fahr.document.page import Line, Page, Points, bounds, corners
from fahr.errors import ImageError
from fahr.files.work_folder import from_png, to_png
from fahr.imaging.decode import decode
from fahr.imaging.ink import Ink, load_ink
from fahr.ops.devices import check_device
from fahr.reading.pages import PageReader
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate
from fahr.recognizers.shared.base import Recognizer
from fahr.review.frame import Frame
from fahr.review.lines import NewLine, StoredLine
from fahr.review.options import ModelOptions
from fahr.review.pages import ReadPage, StoredPage
from fahr.review.pictures import cut
from fahr.segmentation.default import segmenter_with
from fahr.segmentation.protocol import Segmentation, Segmenter
from fahr.text.normalize import label_key

LINE_READINGS, WORD_READINGS = 24, 6
BASELINE = 0.65  # of a drawn line's height, from its top


@lru_cache(maxsize=1)
def recognizer(model: ModelOptions) -> Recognizer:
    check_device(model.device, "--device cpu")
    return fahr.load(model.name, model.device, model.precision)


@lru_cache(maxsize=1)
def _segmenter(page_network: str) -> Segmenter:
    return segmenter_with(page_network)


def load(model: ModelOptions) -> None:
    """So that a fault of the model is not taken for a page's."""
    recognizer(model)
    _segmenter(model.page_network)


def read_page(model: ModelOptions, source: str) -> ReadPage:
    reader = PageReader(recognizer(model), model.language, _segmenter(model.page_network))
    [(page, read)] = reader.export([source], _with_inks)
    return read or ReadPage(page)


def read_again(
    model: ModelOptions, page: StoredPage, lines: list[tuple[StoredLine, bytes]]
) -> list[Line]:
    """From the stored ink: the lines stay where they are."""
    masks = [from_png(png) for _, png in lines]
    found = _read(model, page, [Ink.of(mask) for mask in masks])
    return [
        _with_text(line.reading, line.frame, mask, readings)
        for (line, _), mask, readings in zip(lines, masks, found, strict=True)
    ]


def read_drawn(model: ModelOptions, page: StoredPage, outline: Points) -> NewLine:
    """`outline` has four corners, clockwise from the writing's top left."""
    assert page.tree
    drawn = Frame.of(outline)
    picture = cut(Image.fromarray(decode(page.image)[0]), page.tree.size, drawn)
    try:
        ink = load_ink(picture)
    except ImageError:
        raise ImageError("there is no writing in that box") from None
    frame = Frame.of(drawn.points(np.divide(corners(ink.box), picture.size)))
    baseline = frame.points([(0, BASELINE), (1, BASELINE)])
    line = Line("", 0.0, bounds(outline), outline, baseline)
    [readings] = _read(model, page, [Ink.of(ink.mask)])
    return NewLine(_with_text(line, frame, ink.mask, readings), frame, to_png(ink.mask))


def other_readings(
    model: ModelOptions, page: StoredPage, png: bytes, text: str, span: range
) -> list[str]:
    """Of the word at `span` in `text`: in the line's other readings, and from its own ink alone."""
    ink = Ink.of(ink_of(png).mask)
    [of_line] = _read(model, page, [ink], LINE_READINGS)
    in_context = [each.label[slice(*_mapped(text, span, each.label))].strip() for each in of_line]
    alone: list[str] = []
    if of_line and (columns := _columns(of_line[0], *_mapped(text, span, of_line[0].label))):
        mask = ink.mask[:, columns.start : columns.stop]
        [of_word] = _read(model, page, [Ink.of(mask)], WORD_READINGS) if mask.any() else [[]]
        alone = [each.label for each in of_word]
    mixed = chain.from_iterable(zip_longest(dict.fromkeys(in_context), alone))
    distinct: dict[str, str] = {}
    for word in [text[span.start : span.stop], *filter(None, mixed)]:
        distinct.setdefault(label_key(word), word)
    return list(distinct.values())[1 : 1 + WORD_READINGS]


def _read(
    model: ModelOptions, page: StoredPage, inks: Sequence[Ink], top_k: int = 1
) -> list[list[Candidate]]:
    language = model.language or (page.tree.language if page.tree else None)
    reader = Reader(recognizer(model), top_k, free=recognizer(model).can.spell, language=language)
    return [found if isinstance(found, list) else [] for found in reader.read_quietly(inks)]


def _with_text(line: Line, frame: Frame, mask: np.ndarray, readings: list[Candidate]) -> Line:
    if not readings:
        return line
    best, size = readings[0], mask.shape[::-1] * 2
    words = (replace(word, box=frame.box(np.divide(word.box, size))) for word in best.words)
    return replace(line, text=best.label, confidence=best.confidence, words=tuple(words))


def _with_inks(page: Page, segmentation: Segmentation) -> ReadPage:
    """The page may have fewer lines than were found, so they are matched by their outlines."""
    transforms = segmentation.transforms or [None] * len(segmentation.line_images)
    found = zip(segmentation.page.lines, segmentation.line_images, transforms, strict=True)
    inks = {(line.polygon, line.box): (ink, transform) for line, ink, transform in found}
    lines = []
    for number, region in enumerate(page.regions):
        for line in region.lines:
            ink, transform = inks[line.polygon, line.box]
            if isinstance(ink, Ink):
                outline = corners(ink.box)
                frame = Frame.of(transform.points(np.array(outline)) if transform else outline)
                lines.append(NewLine(line, frame, to_png(ink.mask), number))
            else:
                lines.append(NewLine(line, Frame.around(corners(line.box), 0), None, number))
    return ReadPage(page, segmentation.scan.path, lines)


def _mapped(text: str, span: range, other: str) -> tuple[int, int]:
    """The part of another reading that lies between the same spaces as a word of `text`."""
    start, stop = 0, len(other)
    for block in Levenshtein.opcodes(text, other):
        for offset in range(block.src_end - block.src_start):
            here = block.dest_start + min(offset, block.dest_end - block.dest_start)
            if block.src_start + offset == span.start - 1:
                start = here + (block.tag == "equal")
            elif block.src_start + offset == span.stop:
                stop = here
    return start, stop


def _columns(reading: Candidate, start: int, stop: int) -> range:
    """Of the ink of the words that reach into this part of the reading's text."""
    edges, end = list[int](), 0
    for word in reading.words:
        first = reading.label.find(word.text, end)
        end = first + len(word.text)
        if first < stop and end > start:
            edges += word.box[::2]
    return range(min(edges, default=0), max(edges, default=0))
