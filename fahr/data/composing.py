"""Samples that are made and not found. Each image is a function that draws it when it is needed."""

import random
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
from fahr.text.normalize import DIGITS, label_key
from fahr.text.units import swept

FONT_SHARE = 0.35  # the rest is written from the table of pen paths


@dataclass(frozen=True, slots=True)
class Written:
    text: str
    seed: int
    font: Font | None

    def __call__(self) -> Ink:
        hand = Hand(self.seed)
        if not self.text.strip(DIGITS + ",/-:") and self.text[0] in DIGITS and hand.sometimes(0.55):
            return write_number(swept(self.text, right_to_left=False), hand)
        return write(swept(self.text), hand, self.font)


@dataclass(frozen=True, slots=True)
class Composed:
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
    for place in range(count):
        text = chance.choice(languages).sample(chance)
        font = chance.choice(fonts) if fonts and chance.random() < FONT_SHARE else None
        samples.append(Sample(f"text#{place}", Written(text, chance.getrandbits(60), font), text))
    return samples


def is_digit(sample: Sample) -> bool:
    return len(key := label_key(sample.label)) == 1 and key in DIGITS


def compose_numbers(
    digits: Sequence[Sample], count: int, seed: int, name: str = "number"
) -> list[Sample]:
    """Strings of these digits, spelled as their labels are."""
    masks: dict[str, list[Mask]] = defaultdict(list)
    for sample in digits:
        masks[label_key(sample.label)].append(load_ink(sample.image).mask)
    if missing := [digit for digit in DIGITS if digit not in masks]:
        raise FahrError(f"data.compose=numbers needs images of every digit: none of {missing[0]}")
    spelling = {ord(label_key(sample.label)): sample.label for sample in digits}
    height = float(np.median([len(mask) for digit in "۱۷۸۹" for mask in masks[digit]]))
    hand, chance = Hand(seed), random.Random(seed)
    if spelling[ord("۰")] != "0":
        masks["۰"] = [shrunk_zero(mask, height, hand) for mask in masks["۰"]]
    samples = []
    for place in range(count):
        label = number(chance, 12).translate(spelling)
        units = swept(label, right_to_left=False)
        parts = tuple(chance.choice(masks[unit]) if unit in DIGITS else unit for unit in units)
        image = Composed(parts, height, chance.getrandbits(60))
        samples.append(Sample(f"{name}#{place}", image, label))
    return samples
