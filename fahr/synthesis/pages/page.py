"""A square part of a page, as a scanner or a camera gives it, and what each pixel shows."""

import random
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from fahr.imaging.morphology import dilated
from fahr.synthesis.pages import camera, scene
from fahr.synthesis.pages.chance import Chance
from fahr.synthesis.pages.sheet import written_sheet

UNKNOWN = -1  # a label beside 0 and 1
COVERED = 0.3  # of a pixel, or of what a fine stroke covers of one
WELL_WRITTEN = 0.02  # of the pixels are writing: enough to show how dark the ink is


@dataclass(frozen=True)
class LabelledPage:
    pixels: np.ndarray  # (height, width, 3) bytes
    writing: np.ndarray  # (height, width): 1 on handwriting and print, 0 elsewhere, or UNKNOWN
    off_page: np.ndarray  # the same for a desk, a border or a gutter
    ink_elsewhere: float = 0  # the darkness of the ink on the rest of the page

    def random_part(self, side: int, chance: random.Random) -> "LabelledPage":
        """A square of it, sometimes turned by right angles. A small page is mirrored to fill it."""
        top, left = (chance.randint(0, max(size - side, 0)) for size in self.writing.shape)
        turns = chance.choice([0, 0, 0, 1, 2, 3])

        def part(image: np.ndarray) -> np.ndarray:
            cut = image[top : top + side, left : left + side]
            lacking = [(0, side - size) for size in cut.shape[:2]] + [(0, 0)] * (cut.ndim - 2)
            return np.rot90(np.pad(cut, lacking, "symmetric"), turns).copy()

        images = part(self.pixels), part(self.writing), part(self.off_page)
        return LabelledPage(*images, self.ink_elsewhere)


def synthesize_page(seed: int, fonts: tuple[Path, ...], side: int = 256) -> LabelledPage:
    """The same for the same arguments. At least one font is needed, for print and stamps."""
    chance = Chance(seed, side)
    sheet = written_sheet(chance, fonts)
    off_page = np.zeros((side, side), np.float32)
    if chance.sometimes(0.1):
        scene.add_fold(chance, sheet)
    if chance.sometimes(0.1):
        off_page = scene.add_gutter(chance, sheet)
    if chance.sometimes(0.22):
        off_page = np.maximum(off_page, scene.add_desk(chance, sheet))
    two_tones = sheet.ink > 0.5 and chance.sometimes(0.18)
    if not two_tones and chance.sometimes(0.45):
        scene.add_lighting(chance, sheet)
    layers = cv2.merge([sheet.writing, sheet.clutter, sheet.unsure, off_page])
    light, truth = camera.viewed(chance, cv2.merge(list(sheet.light)), layers)
    writing, clutter, unsure, outside = (layer > COVERED for layer in cv2.split(truth))
    if two_tones:
        pixels, ink = (
            camera.thresholded(chance, light, 1 - sheet.ink * chance.uniform(0.3, 0.5)),
            1.0,
        )
        unsure |= (writing | outside) & (pixels[..., 0] == 255)
    else:
        pixels, blur = camera.photographed(chance, light)
        ink = sheet.ink / (1 + blur**2 / 2)
    # Where exactly a stroke ends is left to the threshold, unless something else begins there.
    unsure |= dilated(writing, 3, 3) & ~writing & ~clutter
    outside_labels = np.where(outside & unsure, UNKNOWN, outside).astype(np.int8)
    labels = np.where(unsure, UNKNOWN, writing).astype(np.int8)
    whole_page = writing.mean() > WELL_WRITTEN and chance.sometimes(0.4)
    elsewhere = 0 if whole_page else ink * chance.uniform(0.9, 1.25)
    return LabelledPage(pixels, labels, outside_labels, elsewhere)
