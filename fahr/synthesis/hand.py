"""A writer: the habits that stay the same from one letter to the next."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")


class Hand:
    """Habits drawn from `seed`. A `haste` of 0 gives a neat hand, and 1 an everyday one."""

    def __init__(self, seed: int, haste: float = 1.0) -> None:
        self.vary(seed)
        uniform = self.chance.uniform
        self.haste = haste * uniform(0.35, 1.2)
        # How far the hand has gone towards Nastaliq: leaning, with large bowls and long bars.
        self.flourish = max(uniform(-0.7, 1), 0) * min(haste, 1)
        self.slant = self.normal(0.16) - 0.35 * self.flourish
        self.wide = self.factor(0.2) * 1.12
        # The sizes of ascenders, of descenders, of teeth, and of loops.
        self.tall = self.factor(0.3) * (1 - 0.12 * self.haste + 0.45 * self.flourish)
        self.deep = self.factor(0.28) * (1 - 0.08 * self.haste)
        self.low = self.factor(0.18) * (1 - 0.2 * self.flourish)
        self.loops = math.exp(uniform(-0.25, 0.45) * min(haste, 1))
        self.pen = 0.8 * math.exp(uniform(-0.35, 0.4) * min(haste, 1))
        self.roundness = uniform(0.35, 0.65)
        self.smoothing = uniform(0, 0.6) ** 2 * 2 * self.haste
        self.join = uniform(0, 1.3) ** 2 + 0.25  # the stroke between two letters
        self.stretching = uniform(0, 0.45) ** 3 * haste  # how often a join is drawn far out
        self.descent = self.normal(0.06) + 0.1 * self.haste + 0.25 * self.flourish
        self.ligatures = uniform(0, 0.9) * haste
        # Between the pieces of a word.
        self.gap = 1.3 + self.pen + self.normal(0.6) + self.flourish * uniform(0, 1.5)
        self.space = max(self.gap, 0.5) + uniform(0.6, 5)
        self.mark_size = self.factor(0.3) * (1 + 0.45 * self.flourish)
        self.mark_drift = self.normal(0.8)
        self.mark_lift = max(uniform(-1.5, 2), 0) * self.haste  # away from the line
        self.bar_gap = max(uniform(-2, 2.5), 0) * self.haste  # from a kaf to its bar
        self.loses_ink = haste > 0.5  # small dots, and what a close crop cuts off
        self.lost_dots = (0.02 + uniform(0, 0.87) ** 4) * self.loses_ink
        self.digits = self.chance.choice(["persian"] * 5 + ["arabic", "ruqaa"] * 2 + ["latin"])
        self.digit_size = math.exp(uniform(-0.55, 0.1) * min(haste, 1))
        self._digit_slant = self.normal(0.15)
        self.hasty = haste > 0.5 and uniform(0, 1) < 0.8  # has the shapes of hasty.yaml too
        self.digit_width = self.factor(0.16)
        self.digit_gap = self.gap + self.normal(0.6) + (uniform(0, 1) ** 3 * 3.3 - 0.3) * self.hasty
        self.half_space = uniform(0, 1) ** 1.5 * self.hasty  # as a share of a space
        self.latin_gap = self.pen + uniform(0, 1.6)
        self.unevenness = uniform(0, 0.22) * self.hasty  # of the sizes of a word's letters
        self._seed = seed

    @property
    def digit_slant(self) -> float:
        return self._digit_slant + {"latin": -0.1, "ruqaa": 0.25}.get(self.digits, 0.05)

    def vary(self, seed: int) -> None:
        """The same habits, with other accidents from here on."""
        self.chance = random.Random(seed)
        self.noise = np.random.default_rng(seed)

    def habit(self, name: str, choices: Sequence[T]) -> T:
        """Mostly the same choice under the same name."""
        if self.sometimes(0.3):
            return self.chance.choice(choices)
        place = hash((self._seed, *map(ord, name)))  # unlike a string's, the same in every process
        return choices[place // 7 % len(choices)]

    def normal(self, deviation: float) -> float:
        return self.chance.gauss(0, deviation * self.haste)

    def offset(self, leftwards: float, upwards: float) -> complex:
        return complex(self.normal(leftwards), self.normal(upwards))

    def factor(self, deviation: float) -> float:
        return math.exp(self.normal(deviation))

    def sometimes(self, share: float) -> bool:
        return self.chance.random() < share * self.haste
