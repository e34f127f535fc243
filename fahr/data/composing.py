"""Samples that are made and not found. Each image is a function that draws it when it is needed."""

import random
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.imaging.ink import Ink, Mask, load_ink
from fahr.synthesis.fonts import Font
from fahr.synthesis.hand import Hand
from fahr.synthesis.numbers import compose, shrunk_zero, write_number
from fahr.synthesis.prose import Prose, number
from fahr.synthesis.writing import write
from fahr.text.direction import is_right_to_left
from fahr.text.normalize import DIGITS, label_key
from fahr.text.units import RUQAA_THREE, visual_text

FONT_SHARE = 0.35  # the rest is written from the table of pen paths
# How often the writers of a language have each style of digits.
DIGIT_STYLES: dict[str | None, dict[str, int]] = {
    "fa": {"persian": 93, "arabic": 2, "latin": 5},
    "ar": {"arabic": 35, "ruqaa": 50, "latin": 15},
    None: {"persian": 74, "arabic": 6, "ruqaa": 13, "latin": 7},
}
MIXED_HANDS = 0.35  # of the numbers have each digit in a hand of its own
_NUMBER = re.compile(r"\d[\d,/:-]*")


@dataclass(frozen=True, slots=True)
class TextImage:
    text: str
    seed: int
    font: Font | None
    digits: str  # their style

    def __call__(self) -> Ink:
        hand = Hand(self.seed)
        hand.digits = self.digits
        if _NUMBER.fullmatch(self.text) and hand.chance.random() < MIXED_HANDS:
            return write_number(visual_text(self.text, right_to_left=False), hand)
        return write(visual_text(self.text), hand, self.font)


@dataclass(frozen=True, slots=True)
class NumberImage:
    parts: tuple[Mask | str, ...]
    usual_height: float
    seed: int

    def __call__(self) -> Ink:
        return compose(self.parts, self.usual_height, Hand(self.seed))


def compose_text(
    languages: Sequence[Prose], fonts: Sequence[Font], count: int, seed: int
) -> list[Sample]:
    """Lines, words, letters and numbers, each in a hand of its own."""
    chance, samples = random.Random(seed), []
    fonts_with = {letter: [font for font in fonts if font.has(letter)] for letter in "اl"}
    for place in range(count):
        prose = chance.choice(languages)
        text = prose.sample(chance)
        latin = bool(re.search("[A-Za-z]", text))
        own = fonts_with["l" if latin else "ا"]
        font = chance.choice(own) if own and chance.random() < FONT_SHARE else None
        styles = DIGIT_STYLES[prose.language if is_right_to_left(text) else None]
        [digits] = chance.choices(list(styles), list(styles.values()))
        digits = "latin" if latin and chance.random() < 0.8 else digits
        image = TextImage(text, chance.getrandbits(60), font, digits)
        shapes = (RUQAA_THREE,) if digits == "ruqaa" and "۳" in text else ()
        samples.append(Sample(f"text#{place}", image, text, shapes=shapes))
    return samples


def is_digit(sample: Sample) -> bool:
    return len(key := label_key(sample.label)) == 1 and key in DIGITS


def compose_numbers(
    digits: Sequence[Sample], count: int, seed: int, name: str = "number", brackets: float = 0.0
) -> list[Sample]:
    """Strings of these digits, spelled as their labels are. Most have one known writer.

    The share `brackets` of them stand in round brackets, as in right-to-left text.
    """
    masks: dict[tuple[str | None, str], list[Mask]] = defaultdict(list)  # None: of all writers
    for sample in digits:
        mask = load_ink(sample.image).mask
        for writer in {None, sample.writer}:
            masks[writer, label_key(sample.label)].append(mask)
    if missing := [digit for digit in DIGITS if (None, digit) not in masks]:
        raise FahrError(f"data.compose=numbers needs images of every digit: none of {missing[0]}")
    spelling = {ord(label_key(sample.label)): sample.label for sample in digits}
    height = float(np.median([len(mask) for digit in "۱۷۸۹" for mask in masks[None, digit]]))
    hand, chance = Hand(seed), random.Random(seed)
    writers = sorted({sample.writer for sample in digits if sample.writer})
    for writer in [None, *writers] if spelling[ord("۰")] != "0" else []:
        masks[writer, "۰"] = [shrunk_zero(mask, height, hand) for mask in masks[writer, "۰"]]
    samples = []
    for place in range(count):
        label = number(chance, 12).translate(spelling)
        writer = chance.choice(writers) if writers and chance.random() > MIXED_HANDS else None
        parts = tuple(
            chance.choice(masks[writer, unit] or masks[None, unit]) if unit in DIGITS else unit
            for unit in visual_text(label, right_to_left=False)
        )
        if brackets and chance.random() < brackets:
            label, parts = f"({label})", (")", *parts, "(")
        image = NumberImage(parts, height, chance.getrandbits(60))
        samples.append(Sample(f"{name}#{place}", image, label))
    return samples
