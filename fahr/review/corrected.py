"""A page with a person's corrections, as the tree that every format is written from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from fahr.document.page import Line, Page, Region, Word, corners
from fahr.review.frame import Frame
from fahr.review.lines import StoredLine
from fahr.review.pages import StoredPage
from fahr.text.normalize import trimmed


def corrected_page(page: StoredPage, lines: Sequence[StoredLine]) -> Page:
    assert page.tree
    regions = list(page.tree.regions) or [Region()]  # a blank page may have drawn lines
    for line in lines:
        region = regions[line.region]
        regions[line.region] = replace(region, lines=(*region.lines, corrected_line(line)))
    whole = replace(page.tree, path=page.name).with_regions(regions if lines else page.tree.regions)
    pairs = zip(lines, whole.lines, strict=True)
    return whole.with_lines(None if line.status == "removed" else own for line, own in pairs)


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
