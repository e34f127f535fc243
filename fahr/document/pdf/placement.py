"""Where the invisible text of each line lies.

It runs along the nearest side of the page, even if the writing slopes: Poppler breaks a sloping
line into pieces and mixes them up. Each glyph still has the box of its own ink.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from fahr.document.page import Box, Line, Page, bounds, corners
from fahr.document.pdf.text_order import Glyph, glyphs_of
from fahr.document.structure import slope_of

# In ems. Within these bounds, Poppler sees one block of lines, each of separate words.
NARROWEST_GLYPH = 0.12
SPACES = 0.15, 0.6
PITCHES = 0.6, 1.4  # from one baseline to the next

LETTERS_TO_AN_EM = 3, 6  # the usual and the most
BASELINE_DROP = 0.3  # ems below the middle of the line


@dataclass(frozen=True)
class TextRow:
    """A line, in the page's pixels after it is turned about its origin to stand upright."""

    turns: int  # quarter turns clockwise, by which the writing lies on the page
    glyphs: list[Glyph]
    edges: np.ndarray  # (glyphs + 1,) x of the glyphs' origins, and of the end
    boxes: np.ndarray  # (glyphs, 4) of the ink of what each glyph shows
    size: float  # of an em
    baseline: float  # y


@dataclass(frozen=True)
class _Words:
    """Those of an upright line, from left to right."""

    glyphs: list[Glyph]
    lengths: np.ndarray  # (words,) in characters
    boxes: np.ndarray  # (words, 4)

    @classmethod
    def of(cls, line: Line, turns: int) -> "_Words":
        text = " ".join(line.text.split())
        glyphs = glyphs_of(text)
        runs = groupby(glyphs, lambda glyph: text[glyph.place] == " ")
        lengths = np.array([len(list(run)) for is_space, run in runs if not is_space])
        return cls(glyphs, lengths, _word_boxes(line, lengths, turns))

    @property
    def middle(self) -> float:
        return (self.boxes[:, 1].min() + self.boxes[:, 3].max()) / 2


def text_rows(page: Page) -> Iterator[TextRow]:
    """In reading order."""
    for region in page.regions:
        lines = (line for line in region.lines if line.text.strip())
        for turns, group in groupby(lines, lambda line: _quarter_turns(line, page.rotation)):
            block = [_Words.of(line, turns) for line in group]
            size, above = _font_size(block), None
            for words in block:
                row = _row(words, turns, size)
                yield (above := _below(row, above) if above else row)


def _quarter_turns(line: Line, rotation: float) -> int:
    slope = slope_of([line])
    return round((rotation if slope is None else slope) / 90) % 4


def _font_size(block: list[_Words]) -> float:
    """One for all its lines, and large enough that they hang together."""
    boxes = np.concatenate([words.boxes for words in block])
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    letter = np.median(widths / np.concatenate([words.lengths for words in block]))
    usual, most = np.multiply(LETTERS_TO_AN_EM, letter)
    size = min(usual, np.median(heights))
    if len(pitches := np.abs(np.diff([words.middle for words in block]))):
        most = min(most, np.median(pitches) / PITCHES[0])
        size = max(size, min(pitches.max() / PITCHES[1], most))
    return max(float(size), 1)


def _row(words: _Words, turns: int, size: float) -> TextRow:
    logical = np.argsort([glyph.place for glyph in words.glyphs])
    shown = logical[[glyph.shown for glyph in words.glyphs]]
    boxes = _character_boxes(words.boxes, words.lengths)[shown]
    edges = _edges(words.boxes, words.lengths, size)
    return TextRow(turns, words.glyphs, edges, boxes, size, words.middle + BASELINE_DROP * size)


def _word_boxes(line: Line, lengths: np.ndarray, turns: int) -> np.ndarray:
    """(words, 4) upright, from left to right. Without a box for each, they share the line's."""
    if len(line.words) == len(lengths):
        boxes = np.array([_upright(word.box, turns) for word in line.words], float)
        return boxes[np.argsort(boxes[:, 0] + boxes[:, 2])]
    left, top, right, bottom = _upright(line.box, turns)
    ends = np.cumsum(lengths + 1) - 1
    x = left + np.stack((ends - lengths, ends)) * (right - left) / ends[-1]
    return np.stack(np.broadcast_arrays(x[0], top, x[1], bottom), 1)


def _upright(box: Box, turns: int) -> Box:
    points = corners(box)
    for _ in range(turns):
        points = tuple((y, -x) for x, y in points)
    return bounds(points)


def _character_boxes(words: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """(characters, 4) from left to right. A space reaches from one word to the next."""
    boxes = []
    for number, ((left, top, right, bottom), length) in enumerate(zip(words, lengths, strict=True)):
        if number:
            _, upper, start, lower = words[number - 1]
            boxes.append((min(start, left), min(upper, top), max(start, left), max(lower, bottom)))
        x = np.linspace(left, right, length + 1)
        boxes += [(x[n], top, x[n + 1], bottom) for n in range(length)]
    return np.array(boxes)


def _edges(words: np.ndarray, lengths: np.ndarray, size: float) -> np.ndarray:
    """As the words lie, but that none overlaps the next or stands too far from it."""
    gaps = words[1:, 0] - words[:-1, 2]
    middles, spaces = words[:-1, 2] + gaps / 2, gaps.clip(*np.multiply(SPACES, size))
    lefts = np.append(words[0, 0], middles + spaces / 2)
    rights = np.append(middles - spaces / 2, words[-1, 2])
    edges = np.concatenate(list(map(np.linspace, lefts, rights, lengths + 1)))
    least = NARROWEST_GLYPH * size * np.arange(len(edges))
    return np.maximum.accumulate(edges - least) + least


def _below(row: TextRow, above: TextRow) -> TextRow:
    """On a sloping page, the middle of a short line may be higher than that of the line before."""
    beside = row.edges[0] > above.edges[-1] or row.edges[-1] < above.edges[0]
    over = row.boxes[:, 3].max() < above.boxes[:, 1].min()
    if beside or over:
        return row
    return replace(row, baseline=max(row.baseline, above.baseline + PITCHES[0] * row.size))
