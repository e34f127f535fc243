"""Layers of text: fahr's handwriting, and fonts as they are for print and the broad nib."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from fahr.imaging.components import as_bytes
from fahr.synthesis.fonts import Font
from fahr.synthesis.hand import Hand
from fahr.synthesis.inking import PIXELS
from fahr.synthesis.pages.chance import Chance
from fahr.synthesis.writing import write
from fahr.text.normalize import DIGITS

FINE = 2  # text and lines are drawn this many times finer, and then reduced
ALEF = 10 * PIXELS  # pixels: its height in a style's lines
STYLES = 160  # of each kind: few enough to keep in memory
LINES, WORDS = 2, 6  # to a style, and to a line

# The network sees shapes and not language, so words are random. Common letters stand more often.
_LETTERS = "اااااااآبببپتتتثجچحخددددذررررزژسسشصضطظععغففقککگلللمممننننوووهههةيييى"
_VOWELS = "\u064e\u064f\u0650\u0651\u0652"


@dataclass(frozen=True)
class Style:
    """Lines of one hand or font, and single words and numbers. Ink is 255."""

    lines: Sequence[np.ndarray]
    words: Sequence[np.ndarray]


def handwritten_style(chance: Chance, fonts: tuple[Path, ...]) -> Style:
    return _handwritten(chance.randrange(STYLES), fonts)


def printed_style(chance: Chance, fonts: tuple[Path, ...]) -> Style:
    return _printed(chance.randrange(STYLES // 2), fonts)


def paragraph(chance: Chance, style: Style, alef: float, pitch: float) -> np.ndarray:
    """Lines that are `pitch` apart, with margins, on the fine canvas."""
    canvas = blank_canvas(chance)
    side, zoom = len(canvas), FINE * alef / ALEF
    left, right, y, bottom = 0.0, float(side), -chance.uniform(0, FINE * pitch), side + FINE * alef
    if chance.sometimes(0.25):
        left = chance.uniform(0, 0.5) * side
    elif chance.sometimes(0.3):
        right = chance.uniform(0.5, 1) * side
    if chance.sometimes(0.2):
        y = chance.uniform(0, 0.7) * side
    elif chance.sometimes(0.25):
        bottom = chance.uniform(0.3, 1) * side
    lines = [scaled(line, zoom * chance.uniform(0.85, 1.2), zoom) for line in style.lines]
    while y < bottom:
        start = max(int(left + chance.gauss(0, FINE * alef) * bool(left)), 0)
        row = canvas[:, start : int(right)]
        x = row.shape[1] + (chance.uniform(0, lines[0].shape[1]) if right == side else 0)
        while x > 0:
            line = chance.choice(lines)
            x -= line.shape[1] + FINE * alef / 4
            paste(row, line, x, y - len(line) / 2)
        y += FINE * pitch * chance.uniform(0.93, 1.07)
    return canvas


def scattered(chance: Chance, style: Style, alef: float, count: int) -> np.ndarray:
    """Words and numbers that stand alone, as in a margin or a table, on the fine canvas."""
    canvas = blank_canvas(chance)
    for _ in range(count):
        word = scaled(chance.choice(style.words), FINE * alef / ALEF)
        x, y = (chance.uniform(0, len(canvas)) - size / 2 for size in word.shape[::-1])
        paste(canvas, word, x, y)
    return canvas


def with_broad_nib(chance: Chance, canvas: np.ndarray, alef: float) -> np.ndarray:
    reach = max(round(FINE * alef * chance.uniform(0.02, 0.06)), 1)
    nib = np.zeros((2 * reach + 1,) * 2, np.uint8)
    lean = chance.randint(0, reach)
    cv2.line(nib, (lean, 2 * reach), (2 * reach - lean, 0), 1, chance.randint(1, reach))
    return cv2.dilate(canvas, nib)


def blank_canvas(chance: Chance) -> np.ndarray:
    return np.zeros((FINE * chance.side,) * 2, np.uint8)


def layer_of(canvas: np.ndarray) -> np.ndarray:
    return scaled(canvas, 1 / FINE) * np.float32(1 / 255)


def scaled(image: np.ndarray, across: float, down: float | None = None) -> np.ndarray:
    size = max(round(image.shape[1] * across), 1), max(round(len(image) * (down or across)), 1)
    method = cv2.INTER_AREA if across < 0.45 else cv2.INTER_LINEAR
    return cv2.resize(image, size, interpolation=method)


def paste(canvas: np.ndarray, image: np.ndarray, x: float, y: float) -> None:
    """In place. What lies outside the canvas is cut off."""
    x, y = round(x), round(y)
    image = image[max(-y, 0) : max(len(canvas) - y, 0), max(-x, 0) : max(canvas.shape[1] - x, 0)]
    window = canvas[max(y, 0) :, max(x, 0) :][: len(image), : image.shape[1]]
    np.maximum(window, image, out=window)


@lru_cache(maxsize=STYLES)
def _handwritten(number: int, fonts: tuple[Path, ...]) -> Style:
    chance, hand = Chance(number, 0), Hand(number)
    hand.pen *= chance.choice([0.65, 0.8, 1, 1])  # large writing has a fine pen for its size
    hand.stretching += chance.choice([0, 0, 0.1])  # long joins must not pass for ruled lines
    font = Font(chance.choice(fonts)) if chance.sometimes(0.3) else None
    texts = [" ".join(_word(chance) for _ in range(WORDS)) for _ in range(LINES)]
    texts += [_word(chance), _word(chance), *(_number(chance) for _ in range(4))]
    inks = [as_bytes(write(text, hand, font).mask) * np.uint8(255) for text in texts]
    return Style(inks[:LINES], inks[LINES:])


@lru_cache(maxsize=STYLES)
def _printed(number: int, fonts: tuple[Path, ...]) -> Style:
    chance, font = Chance(number, 0), Font(fonts[number % len(fonts)])
    vowels, words = chance.choice([0, 0, 0.5]), []
    for _ in range(LINES * WORDS):
        word = "".join(c + chance.choice(_VOWELS) * chance.sometimes(vowels) for c in _word(chance))
        if chance.sometimes(0.08):
            word = "س" + "ـ" * chance.randint(2, 14) + word
        elif not font.has("ا"):
            word = "".join(chance.choices("aaabcdeeefghiiklmnnooprrssttuwyAMT14", k=len(word)))
        if (mask := font.typeset(word, PIXELS)) is not None:
            words.append(as_bytes(mask) * np.uint8(255))
    if len(words) < LINES:
        return _handwritten(number, fonts)
    return Style([_in_a_row(words[start::LINES]) for start in range(LINES)], words)


def _in_a_row(words: Sequence[np.ndarray]) -> np.ndarray:
    """Each with its fullest row of pixels, the baseline, at one height."""
    row = np.zeros((4 * ALEF, sum(word.shape[1] + ALEF // 4 for word in words)), np.uint8)
    x = 0
    for word in words:
        paste(row, word, x, 2.3 * ALEF - word.sum(1).argmax())
        x += word.shape[1] + ALEF // 4
    return row


def _word(chance: Chance) -> str:
    if chance.sometimes(0.06):
        return _number(chance)
    letters = "".join(chance.choices(_LETTERS, k=chance.randint(2, 6)))
    return letters + chance.choice("..،،:؟-") * chance.sometimes(0.15)


def _number(chance: Chance) -> str:
    return chance.choice(DIGITS[1:]) + "".join(chance.choices(DIGITS, k=chance.randint(0, 3)))
