"""Number strings put together from images of single digits."""

from collections.abc import Sequence

import cv2
import numpy as np

from fahr.imaging.components import padded, pen_width
from fahr.imaging.ink import Ink, Mask
from fahr.synthesis.hand import Hand
from fahr.synthesis.inking import PIXELS, ink
from fahr.synthesis.pen import write_sign
from fahr.synthesis.shapes import corners

_HEIGHT = 8.5 * PIXELS  # of a digit, as in the table of pen paths


def compose(parts: Sequence[Mask | str], usual_height: float, hand: Hand) -> Ink:
    """Cropped digits and signs, from left to right. `usual_height` is that of all the digits.

    Scans keep a small zero small, while many data sets give every digit one size. So a string has
    its digits as they are, or evened out to some degree.
    """
    chance = hand.chance
    evenness = chance.choice([0, 0, chance.random(), 1])
    digits = [part for part in parts if not isinstance(part, str)]
    pen = np.median([pen_width(padded(digit)) for digit in digits]) * _HEIGHT / usual_height
    hand.pen = float(min(pen / PIXELS, 1.5))
    hand.wide = hand.tall = hand.low = hand.deep = hand.digit_size = 1
    usual_gap, slope = chance.uniform(-0.03, 0.4), hand.normal(0.025)
    placed, x = [], 0.0
    for part in parts:
        if isinstance(part, str):
            strokes = write_sign(part, hand)
            middle = sum(corners(np.concatenate(strokes))).imag / 2
            mask, level = Ink.of(ink(strokes, hand)).mask, (middle - 3.5) * PIXELS / _HEIGHT
        else:
            small = len(part) < 0.65 * usual_height
            own = usual_height * (max(part.shape) / usual_height) ** (0 if small else evenness)
            mask, level = (
                _scaled(part, _HEIGHT / own * hand.factor(0.08)),
                hand.normal(0.2 * small),
            )
        top = slope * x - (level + hand.normal(0.06)) * _HEIGHT - len(mask) / 2
        placed.append((mask, round(top), round(x)))
        gap = max(usual_gap + hand.normal(0.09), -0.1) + 0.3 * hand.sometimes(0.03)
        x += mask.shape[1] + max(gap * _HEIGHT, -0.2 * mask.shape[1])
    highest = min(top for _, top, _ in placed)
    height = max(top + len(mask) for mask, top, _ in placed) - highest
    page = np.zeros((height, max(left + mask.shape[1] for mask, _, left in placed)), bool)
    for mask, top, left in placed:
        page[top - highest :, left:][: len(mask), : mask.shape[1]] |= mask
    return Ink.of(page)


def write_number(units: str, hand: Hand) -> Ink:
    """From left to right, each digit in a pen and a hand of its own, as in the boxes of a form."""

    def digit(unit: str) -> Mask:
        own = Hand(hand.chance.getrandbits(60))
        own.digits, own.digit_size, own.pen = hand.digits, 1, hand.pen * 1.25 * own.factor(0.3)
        return _scaled(Ink.of(ink(write_sign(unit, own), own)).mask, own.factor(0.15))

    return compose([digit(unit) if unit.isdigit() else unit for unit in units], _HEIGHT, hand)


def shrunk_zero(mask: Mask, usual_height: float, hand: Hand) -> Mask:
    """An Arabic-script zero at its written size, if a data set has made it as large as the rest."""
    share = max(mask.shape) / usual_height
    return _scaled(mask, hand.chance.uniform(0.2, 0.5) / share) if share > 0.75 else mask


def _scaled(mask: Mask, zoom: float) -> Mask:
    size = max(round(mask.shape[1] * zoom), 1), max(round(len(mask) * zoom), 1)
    method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    shades = cv2.resize(mask.astype(np.float32), size, interpolation=method)
    return shades >= 0.45 * shades.max()
