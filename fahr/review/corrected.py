"""A page or a form with a person's corrections, as every format is written from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from fahr.document.page import Line, Page, Region, Word, corners
from fahr.forms.results import Answer, Form
from fahr.forms.template import Template
from fahr.reading.doubt import doubts_about
from fahr.review.fields import as_value
from fahr.review.folder import ReadableFolder
from fahr.review.frame import Frame
from fahr.review.lines import StoredLine, of_page, picture
from fahr.review.options import ModelOptions
from fahr.review.pages import StoredPage
from fahr.text.normalize import trimmed

NOT_READ = "not read yet"


def corrected_page(page: StoredPage, lines: Sequence[StoredLine]) -> Page:
    assert page.tree
    regions = list(page.tree.regions) or [Region()]  # a blank page may have drawn lines
    for line in lines:
        region = regions[line.region]
        regions[line.region] = replace(region, lines=(*region.lines, corrected_line(line)))
    whole = replace(page.tree, path=page.name).with_regions(regions if lines else page.tree.regions)
    pairs = zip(lines, whole.lines, strict=True)
    kept = whole.with_lines(None if line.status == "removed" else own for line, own in pairs)
    return replace(kept, doubts=kept.doubts + doubts_about(kept))


def corrected_form(
    folder: ReadableFolder, page: StoredPage, template: Template, model: ModelOptions
) -> Form:
    """The fields of one scan. Those stay doubtful that are unreadable or not yet accepted."""
    fields, answers = {field.name: field for field in template.fields}, {}
    for line in of_page(folder, page.id):
        if (field := fields.get(line.field or "")) and line.status != "removed":
            own = corrected_line(line)
            sure = line.status == "model" and own.confidence >= model.min_confidence
            language = None if line.status == "model" else model.language or template.language
            rejected = not (sure or line.status == "checked")
            jpeg = picture(folder, line.id) if rejected else None
            text = as_value(field, own.text, language)
            answers[field.name] = Answer(text, own.confidence, rejected, own.box, jpeg)
    if not page.tree:
        return Form(page.name, error=page.error or NOT_READ)
    number = next((fields[name].page for name in answers), None) or _page_without_fields(template)
    return Form.of_page(page.name, answers, number, len(template.blanks))


def corrected_line(line: StoredLine) -> Line:
    """A checked line has the confidence 1. An unreadable one has 0, and only what was typed."""
    reading, text = line.reading, " ".join(trimmed(line.text).split())
    if line.status in ("model", "removed"):
        return reading
    if line.status == "skipped" and line.text == reading.text:
        text = ""
    words = list(_words(text.split(), reading.words, line.frame))
    if line.status == "edited":
        return replace(reading, text=text, words=tuple(words))
    confidence = float(line.status == "checked")
    sure = tuple(replace(word, confidence=confidence) for word in words)
    return replace(reading, text=text, confidence=confidence, words=sure)


def _page_without_fields(template: Template) -> int:
    numbers = set(range(1, len(template.blanks) + 1)) - {field.page for field in template.fields}
    return min(numbers, default=1)


def _words(texts: list[str], read: Sequence[Word], frame: Frame) -> Iterator[Word]:
    """A word that was read right keeps its box. Others share the place of those they replace."""
    groups: list[tuple[list[Word], list[str]]] = []
    for block in Levenshtein.opcodes([word.text for word in read], texts):
        old = list(read[block.src_start : block.src_end])
        new = texts[block.dest_start : block.dest_end]
        if block.tag in ("equal", "replace"):
            groups += (([word], [text]) for word, text in zip(old, new, strict=True))
        else:
            groups.append((old, new))
    for old, new in _merged(groups):
        if len(old) == len(new) == 1:
            yield old[0] if old[0].text == new[0] else Word(new[0], 1.0, old[0].box)
        elif new:
            yield from _spread(new, old, frame)


def _merged(groups: list[tuple[list[Word], list[str]]]) -> list[tuple[list[Word], list[str]]]:
    """A word that was added or dropped was mostly split off its neighbour, or joined to it."""
    merged: list[tuple[list[Word], list[str]]] = []
    for place, (old, new) in enumerate(groups):
        if old and new:
            merged.append((old, new))
            continue
        after = groups[place + 1] if place + 1 < len(groups) else None
        if after and (not merged or [word.text for word in after[0]] != after[1]):
            after[0][:0], after[1][:0] = old, new
        elif merged:
            merged[-1] = merged[-1][0] + old, merged[-1][1] + new
        else:
            merged.append((old, new))
    return merged


def _spread(texts: list[str], over: list[Word], frame: Frame) -> Iterator[Word]:
    """From the right, each as wide as it is long."""
    points = [point for word in over for point in corners(word.box)] or frame.outline
    shares = frame.shares(points).clip(0, 1)
    (left, top), (right, bottom) = shares.min(0), shares.max(0)
    ends = np.cumsum([0, *map(len, texts)])
    edges = right - (right - left) * ends / ends[-1]
    for text, start, stop in zip(texts, edges, edges[1:], strict=False):
        yield Word(text, 1.0, frame.box((stop, top, start, bottom)))
