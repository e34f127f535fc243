"""A sheet of paper with all that is written, printed and spilt on it."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from fahr.synthesis.pages import lettering, marks
from fahr.synthesis.pages.chance import Chance

# The share of red, green and blue light that each ink takes away.
BLACK, SEPIA, BLUE, PALE_BLUE = (
    (1, 1, 0.97),
    (0.75, 0.88, 0.97),
    (0.95, 0.88, 0.45),
    (0.9, 0.6, 0.2),
)
RED, GREEN, VIOLET, YELLOW = (
    (0.25, 0.92, 0.88),
    (0.95, 0.5, 0.8),
    (0.6, 0.95, 0.35),
    (0.05, 0.1, 0.9),
)
PENS = [BLACK] * 8 + [BLUE] * 6 + [SEPIA] * 2 + [PALE_BLUE, RED, GREEN, VIOLET]
STAMP_INKS = [RED, RED, RED, BLUE, BLUE, PALE_BLUE, VIOLET, VIOLET, GREEN, BLACK]

PALEST_WRITING = 0.25  # darkness
DARKEST_BLANK_BACK = 0.22  # what is darker, with no ink beside it, may be writing out of focus

_LUMA = np.array([0.3, 0.59, 0.11], np.float32)


@dataclass
class Sheet:
    light: np.ndarray  # (3, side, side): the share that each pixel reflects
    writing: np.ndarray  # layer of all that is to be read
    clutter: np.ndarray  # layer of all other marks
    unsure: np.ndarray  # layer of what may count as either
    ink: float = 0  # the darkness of the main pen's strokes

    def lay(self, layer: np.ndarray, colour: np.ndarray, truth: np.ndarray | None) -> None:
        """Put ink on the sheet, and note it in one of the three layers above."""
        for channel, absorbed in zip(self.light, colour.tolist(), strict=True):
            channel *= 1 - absorbed * layer
        if truth is not None:
            np.maximum(truth, layer / max(float(layer.max()), 1e-3), out=truth)

    def cover(self, layer: np.ndarray, light: np.ndarray) -> None:
        """Hide a part of the sheet under something opaque."""
        self.light += layer * (light - self.light)
        self.writing *= 1 - layer
        self.unsure *= 1 - layer
        np.maximum(self.clutter, layer, out=self.clutter)


def written_sheet(chance: Chance, fonts: tuple[Path, ...]) -> Sheet:
    sheet = Sheet(paper(chance), *np.zeros((3, chance.side, chance.side), np.float32))
    alef = chance.log_uniform(7, 48) if chance.sometimes(0.4) else chance.log_uniform(12, 34)
    pitch = alef * chance.uniform(1.5, 3.2)
    pen = chance.near(chance.choice(PENS), 0.04)
    pen *= chance.uniform(0.25, 0.65) if chance.sometimes(0.25) else chance.uniform(0.65, 0.97)
    front = _text(chance, fonts, alef, pitch, scattered=chance.sometimes(0.12))
    peak = _usual_peak(front)
    pen = (pen * max(PALEST_WRITING / (float(pen @ _LUMA) * peak), 1)).clip(0, 1)
    sheet.ink = float(pen @ _LUMA) * peak
    blank = chance.sometimes(0.14)
    if blank and chance.sometimes(0.5):  # and so is the rest of the page
        sheet.ink = 0

    if chance.sometimes(0.75 if blank else 0.4):
        _show_through(chance, sheet, fonts, alef, pen)
    if not blank:
        if chance.sometimes(0.3):
            front *= _add_notes(chance, sheet, fonts, alef)
        _write(chance, sheet, front, pen)
    if chance.sometimes(0.08):
        sheet.lay(marks.flourishes(chance, alef), pen, sheet.unsure)
    if chance.sometimes(0.04):  # a highlighter
        band = np.abs(chance.distance(np.pi / 2, chance.uniform(-100, 100))) < 0.6 * alef
        sheet.lay(band, chance.near(chance.choice([YELLOW, RED])) * chance.uniform(0.2, 0.5), None)
    if chance.sometimes(0.35):
        colour = chance.near(chance.choice([BLACK, BLACK, PALE_BLUE, PALE_BLUE, BLUE, RED, GREEN]))
        colour = pen if chance.sometimes(0.2) else colour * chance.uniform(0.12, 0.95)
        sheet.lay(marks.ruling(chance, pitch), colour, sheet.clutter)
    if chance.sometimes(0.1):
        _add_frame(chance, sheet, pen)
    if chance.sometimes(0.35):
        style = lettering.printed_style if chance.sometimes(0.8) else lettering.handwritten_style
        colour = chance.near(chance.choice(STAMP_INKS)) * chance.uniform(0.5, 1)
        sheet.lay(marks.stamp(chance, style(chance, fonts)), colour, sheet.clutter)
    if chance.sometimes(0.25):
        colour = chance.near((0.6, 0.78, 0.95)) * chance.uniform(0.1, 0.6)
        sheet.lay(marks.stains(chance), colour, None)
    if chance.sometimes(0.15):
        sheet.lay(marks.dirt(chance), chance.near(BLACK) * chance.uniform(0.3, 1), sheet.clutter)
    return sheet


def paper(chance: Chance) -> np.ndarray:
    """(3, side, side): white, tinted, or old and rough."""
    old = chance.sometimes(0.3)
    tint = 1 - np.array([0, 0.12, 0.36] if old else [0, 0.015, 0.06]) * chance.uniform(0, 1.2)
    if chance.sometimes(0.12):
        tint = chance.arrays.uniform(0.72, 1, 3)
    colour = (tint * chance.uniform(0.7 if old else 0.88, 1)).astype(np.float32)
    roughness = chance.log_uniform(0.01, 0.07) if old else chance.uniform(0, 0.012)
    fibres = chance.noise(chance.log_uniform(1.5, 10), chance.log_uniform(1.5, 10))
    texture = 1 + roughness * (chance.noise(chance.log_uniform(8, 80)) + 0.6 * fibres)
    return colour[:, None, None] * texture


def _text(
    chance: Chance, fonts: tuple[Path, ...], alef: float, pitch: float, scattered: bool = False
) -> np.ndarray:
    printed = chance.sometimes(0.22)
    style = (lettering.printed_style if printed else lettering.handwritten_style)(chance, fonts)
    if scattered:
        canvas = lettering.scattered(chance, style, alef, chance.randint(1, 2 + int(150 / alef)))
    else:
        canvas = lettering.paragraph(chance, style, alef, pitch)
    if chance.sometimes(0.2):
        canvas = lettering.with_broad_nib(chance, canvas, alef)
    return lettering.layer_of(canvas)


def _write(chance: Chance, sheet: Sheet, layer: np.ndarray, pen: np.ndarray) -> None:
    """With a pressure that varies."""
    np.maximum(sheet.writing, layer / _usual_peak(layer), out=sheet.writing)
    fading = chance.uniform(0, 0.55) * (0.4 + 0.4 * chance.noise(chance.log_uniform(2, 40)))
    sheet.lay(layer * (1 - fading.clip(0, 0.6)), pen, None)


def _add_notes(chance: Chance, sheet: Sheet, fonts: tuple[Path, ...], alef: float) -> np.ndarray:
    """Another pen is writing too: a red heading, a number in pencil. Returns the room left."""
    size = float(np.clip(alef * chance.log_uniform(0.6, 1.8), 8, 60))
    notes = _text(chance, fonts, size, size * chance.uniform(2, 7), chance.sometimes(0.7))
    colour = chance.near(chance.choice([RED, RED, BLACK, BLACK, BLUE, GREEN]))
    _write(chance, sheet, notes, colour * chance.uniform(0.45, 0.95))
    around = int(alef) if chance.sometimes(0.9) else 1
    return cv2.dilate(notes, np.ones((around, around), np.uint8)) < 0.3


def _show_through(
    chance: Chance, sheet: Sheet, fonts: tuple[Path, ...], alef: float, pen: np.ndarray
) -> None:
    """The other side is mirrored, blurred and paler. The sharper it is, the paler it must be."""
    alef *= chance.log_uniform(0.75, 1.5)
    back = _text(chance, fonts, alef, alef * chance.uniform(1.5, 3))[:, ::-1]
    blur = chance.log_uniform(0.4, 2.2)
    back = cv2.GaussianBlur(np.ascontiguousarray(back), (0, 0), blur)
    back *= (1 + chance.uniform(0, 0.3) * chance.noise(chance.log_uniform(3, 60))).clip(0)
    darkness = sheet.ink * chance.uniform(0.08, min(0.3 + 0.25 * blur, 0.55))
    darkness = darkness or chance.uniform(0.04, DARKEST_BLANK_BACK)
    colour = chance.choice([pen, pen, chance.near(BLACK), chance.near(SEPIA), chance.near(BLUE)])
    layer = (back * (darkness / _usual_peak(back) / float(colour @ _LUMA))).clip(0, 1)
    sheet.lay(layer, colour, sheet.clutter)


def _add_frame(chance: Chance, sheet: Sheet, pen: np.ndarray) -> None:
    lines, band = marks.frame(chance)
    if chance.sometimes(0.4):
        sheet.cover(band, marks.ornament(chance).transpose(2, 0, 1))
    elif chance.sometimes(0.6):
        sheet.cover(band, _ground(sheet))
    colour = chance.choice([pen, chance.near(RED), chance.near(BLUE), chance.near((0.3, 0.4, 0.7))])
    sheet.lay(lines, colour, sheet.clutter)


def _ground(sheet: Sheet) -> np.ndarray:
    return np.median(sheet.light[:, ::8, ::8], (1, 2), keepdims=True)


def _usual_peak(layer: np.ndarray) -> float:
    """What the middle of a stroke covers: less than 1 if the pen is finer than a pixel."""
    inked = (sample := layer[::3, ::3])[sample > 0.05]
    return float(np.quantile(inked, 0.9)) if inked.size else 1.0
