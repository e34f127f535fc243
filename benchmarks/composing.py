"""Pages with columns, verse, notes and tables, put together from real lines, words and digits."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.stacking import on_paper, turned
from fahr.data.sample import Sample
from fahr.imaging.ink import Ink, load_ink

SPREAD = 9  # pixels: all writing is scaled until its ink lies this far from its middle line
PITCH = 100  # pixels from line to line, about
RULE = 255  # in a sheet's map of pieces


class Piece(NamedTuple):
    mask: np.ndarray
    label: str

    def scaled(self, zoom: float) -> "Piece":
        grey = cv2.resize(self.mask * np.float32(1), None, None, zoom, zoom, cv2.INTER_LINEAR)
        return Piece(Ink.of(grey > 0.35).mask, self.label)


@cache
def _levelled(image: str, label: str) -> Piece:
    mask = load_ink(image).mask
    y, x = np.nonzero(mask)
    slope = np.polyfit(x, y, 1)[0] if mask.shape[1] > 6 * len(mask) else 0
    level = Ink.of(turned(mask.view(np.uint8), np.degrees(np.arctan(slope))) > 0).mask
    return Piece(level, label).scaled(SPREAD / np.std(y - slope * x) * 1.3)


class Writing:
    """Draws pieces at random. The lines of one call are by one writer, if it has enough."""

    def __init__(
        self, lines: Sequence[Sample], words: Sequence[Sample], digits: Sequence[Sample], seed: int
    ) -> None:
        self.chance, self._words = np.random.default_rng(seed), words
        self._digits = [sample for sample in digits if int(sample.label)]  # a zero is a dot
        self._short = [sample for sample in lines if 2 <= len(sample.label.split()) <= 3]
        self._by_writer = defaultdict(list)
        for sample in lines:
            if len(sample.label.split()) >= 8:
                self._by_writer[sample.writer].append(sample)

    def lines(self, count: int) -> list[Piece]:
        writers = self.chance.permutation(sorted(self._by_writer))
        samples = [sample for writer in writers for sample in self._by_writer[writer]]
        return [_levelled(sample.image, sample.label) for sample in samples[:count]]

    def short_line(self) -> Piece:
        return self._one(self._short)

    def number(self, most: int = 5) -> Piece:
        chosen = self.chance.integers(len(self._digits), size=self.chance.integers(1, most + 1))
        digits = [
            Piece(load_ink(self._digits[n].image).mask, self._digits[n].label) for n in chosen
        ]
        row = self._row([digit.scaled(42 / len(digit.mask)) for digit in digits[::-1]], 8)
        return Piece(row, "".join(digit.label for digit in digits))

    def date(self) -> Piece:
        """Year, month and day from the left, with drawn slashes."""
        stroke = cv2.line(np.zeros((54, 24), np.uint8), (21, 2), (2, 51), 1, 3)
        slash = Piece(stroke > 0, "/")
        parts = self.number(4), slash, self.number(2), slash, self.number(2)
        return Piece(self._row(parts[::-1], 8), "".join(part.label for part in parts))

    def phrase(self, width: int) -> Piece:
        """Words, until they are about this wide."""
        words = [self._one(self._words)]
        while sum(word.mask.shape[1] + 25 for word in words) < width - 70:
            words.append(self._one(self._words))
        return Piece(self._row(words, 25), " ".join(word.label for word in words))

    def _row(self, pieces: Sequence[Piece], space: int) -> np.ndarray:
        sheet = Sheet(right := sum(piece.mask.shape[1] + 2 * space for piece in pieces), 300)
        for piece in pieces:
            sheet.put(piece, right, 150)
            right -= piece.mask.shape[1] + round(space * self.chance.uniform(0.6, 1.4))
        return Ink.of(sheet.map > 0).mask

    def _one(self, samples: Sequence[Sample]) -> Piece:
        sample = samples[self.chance.integers(len(samples))]
        return _levelled(sample.image, sample.label)


@dataclass
class Sheet:
    """Pieces are put in reading order. `map` holds each pixel's piece, counted from 1."""

    width: int
    height: int
    pieces: list[Piece] = field(default_factory=list)
    fold: int | None = None

    def __post_init__(self) -> None:
        self.map = np.zeros((self.height, self.width), np.uint8)

    def put(self, piece: Piece, right: float, middle: float, degrees: float = 0) -> None:
        mask = Ink.of(turned(piece.mask.view(np.uint8), degrees) > 0).mask
        y, x = np.nonzero(mask)
        self.pieces.append(piece)
        rows = (y + round(middle - y.mean())).clip(0, self.height - 1)
        self.map[rows, (x + round(right) - mask.shape[1]).clip(0)] = len(self.pieces)

    def centre(self, piece: Piece, x: float, middle: float) -> None:
        self.put(piece, x + piece.mask.shape[1] / 2, middle)

    def column(self, pieces: Sequence[Piece], right: float, top: float, pitch: float) -> None:
        for number, piece in enumerate(pieces):
            self.put(piece, right, top + number * pitch)

    def rule(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        drawn = cv2.line(np.zeros_like(self.map), *np.array([start, end], int).tolist(), 1, 2)
        self.map[(drawn > 0) & (self.map == 0)] = RULE

    def picture(self, degrees: float = 0) -> np.ndarray:
        grey = on_paper(self.map)
        if self.fold:
            shadow = 1 - 0.6 * np.exp(-np.square((np.arange(self.width) - self.fold) / 25))
            grey = (grey * shadow).astype(np.uint8)
        return turned(grey, degrees, 235, smooth=True) if degrees else grey


def widest(pieces: Sequence[Piece]) -> int:
    return max(piece.mask.shape[1] for piece in pieces)


def one_column(writing: Writing) -> Sheet:
    lines = writing.lines(writing.chance.integers(3, 8))
    sheet = Sheet(widest(lines) + 300, PITCH * (len(lines) + 3))
    sheet.column(lines, sheet.width - 150, 2 * PITCH, PITCH)
    return sheet


def spread(writing: Writing) -> Sheet:
    """On half of them the lines of both pages are level with each other, as in a notebook."""
    chance = writing.chance
    right, left = (writing.lines(chance.integers(3, 8)) for _ in range(2))
    side, level = widest(right + left) + chance.integers(100, 300), chance.random() < 0.5
    sheet = Sheet(2 * side, 12 * PITCH, fold=side)
    sheet.column(right, 2 * side - 60, 200, PITCH)
    top, pitch = (200, PITCH) if level else (chance.uniform(150, 250), chance.uniform(85, 125))
    sheet.column(left, side - 60, top, pitch)
    return sheet


def columns(writing: Writing) -> Sheet:
    """Two or three, between a heading and a line that spans them."""
    chance = writing.chance
    count, gutter = chance.integers(2, 4), chance.integers(70, 160)
    texts = [[writing.phrase(1700 // count) for _ in range(6)] for _ in range(count)]
    side = max(map(widest, texts)) + gutter
    sheet = Sheet(count * side + 400, 13 * PITCH)
    sheet.centre(writing.phrase(700).scaled(chance.uniform(1, 1.5)), sheet.width / 2, 130)
    for number, text in enumerate(texts):
        pitch = PITCH * (0.92, 1.1, 1)[number]
        sheet.column(text, sheet.width - 200 - number * side, chance.uniform(310, 350), pitch)
    sheet.put(writing.phrase(count * side - 250), sheet.width - 200, 10.6 * PITCH)
    return sheet


def verse(writing: Writing) -> Sheet:
    chance = writing.chance
    halves = [writing.phrase(650) for _ in range(2 * chance.integers(3, 8))]
    side = widest(halves) + chance.integers(80, 250)
    sheet = Sheet(2 * side + 200, PITCH * (len(halves) // 2 + 3))
    for number, half in enumerate(halves):
        middle = PITCH * (2 + number // 2) + chance.uniform(-8, 8)
        sheet.put(half, sheet.width - 150 - number % 2 * side, middle)
    return sheet


def heading(writing: Writing) -> Sheet:
    """Up to four times the size of the text."""
    zoom, lines = writing.chance.uniform(1.5, 4), writing.lines(5)
    title = writing.short_line().scaled(zoom)
    sheet = Sheet(widest([*lines, title]) + 300, len(title.mask) + 8 * PITCH)
    sheet.centre(title, sheet.width / 2, 60 + 0.6 * len(title.mask))
    sheet.column(lines, sheet.width - 150, len(title.mask) + 2.2 * PITCH, PITCH)
    return sheet


def page_number(writing: Writing) -> Sheet:
    """At the top or the bottom, in the middle or in a corner."""
    chance, lines, number = writing.chance, writing.lines(4), writing.number(3)
    sheet, on_top = Sheet(widest(lines) + 400, 9 * PITCH), chance.random() < 0.5
    x, inset = chance.choice([90, sheet.width / 2, sheet.width - 90]), chance.uniform(40, 120)
    if on_top:
        sheet.centre(number, x, inset)
    sheet.column(lines, sheet.width - 200, 2.6 * PITCH, PITCH)
    if not on_top:
        sheet.centre(number, x, sheet.height - inset)
    return sheet


def margin_note(writing: Writing) -> Sheet:
    """Level, slanting or upright, on either side."""
    chance, lines = writing.chance, writing.lines(7)
    degrees, on_left = chance.choice([0, 0, 40, -40, 90, -90]), chance.random() < 0.5
    notes = [writing.short_line().scaled(0.8) for _ in range(1 if abs(degrees) == 90 else 2)]
    margin = widest(notes) + chance.integers(130, 220)
    sheet = Sheet(widest(lines) + margin + 150, 10 * PITCH)
    sheet.column(lines, sheet.width - (150 if on_left else margin), 2 * PITCH, PITCH)
    top = chance.uniform(3, 6) * PITCH
    for number, note in enumerate(notes):
        right = 40 + widest(notes) if on_left else sheet.width - 40
        sheet.put(note, right, top + number * 75 / max(np.cos(np.radians(degrees)), 0.5), degrees)
    return sheet


def table(writing: Writing) -> Sheet:
    """Below a line of text. Some cells are empty, and a third of the tables have no row rules."""
    chance = writing.chance
    rows, count, grid = chance.integers(3, 8), chance.integers(2, 6), chance.random() < 0.67
    numeric = chance.random(count := max(count, 3 - grid)) < 0.5
    cells = [[writing.number() if x else writing.phrase(200) for _ in range(rows)] for x in numeric]
    edges = np.cumsum([150, *(widest(column) + chance.integers(30, 90) for column in cells)])
    sheet = Sheet(max(edges[-1] + 150, 1300), 110 * rows + 450)
    sheet.put(writing.phrase(800), sheet.width - 150, 130)
    edges, tops = sheet.width - edges, 260 + 110 * np.arange(rows + 1)
    for row, column in np.ndindex(rows, count):
        if not (row and column and chance.random() < 0.15):
            sheet.centre(cells[column][row], edges[column : column + 2].mean(), tops[row] + 55)
    for x in edges:
        sheet.rule((x, tops[0]), (x, tops[-1]))
    for y in tops if grid else tops[[0, 1, -1]]:
        sheet.rule((edges[0], y), (edges[-1], y))
    return sheet


LAYOUTS: dict[str, Callable[[Writing], Sheet]] = {
    layout.__name__.replace("_", " "): layout
    for layout in (one_column, spread, columns, verse, heading, page_number, margin_note, table)
}
