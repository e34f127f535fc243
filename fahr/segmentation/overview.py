"""A page at the page network's scale, with dark writing on a light ground."""

from dataclasses import dataclass

import cv2
import numpy as np

from fahr.imaging.binarize import DARK_GROUND, dark_strokes, median_pen_width
from fahr.imaging.components import Mask

USUAL_PIXELS = 700_000  # A4 at 85 dots to the inch
SMALLEST_SCALE = 0.28  # a very large page keeps more, as its writing may be small
WIDEST_PEN = 5  # pixels: an image with a wider one is reduced further
NARROWEST_SIDE = 32  # pixels: but not below this
WORTH_REDUCING = 0.8  # and only to less than this share of each side
PAPER_REACH = 2.5  # pen widths around a pixel, in which the paper's brightness is looked for


@dataclass(frozen=True)
class Overview:
    rgb: np.ndarray  # (height, width, 3) bytes
    grey: np.ndarray  # (height, width)
    marks: Mask  # like `grey`: what a plain threshold finds
    pen: float  # their usual width, in pixels
    inverted: bool  # whether the page has light writing on a dark ground

    @classmethod
    def of(cls, grey: np.ndarray, colour: np.ndarray | None) -> "Overview":
        scale = min(max((USUAL_PIXELS / grey.size) ** 0.5, SMALLEST_SCALE), 1)
        overview = cls._at(scale, grey, colour)
        further = max(WIDEST_PEN / overview.pen, NARROWEST_SIDE / min(overview.grey.shape))
        return cls._at(scale * further, grey, colour) if further < WORTH_REDUCING else overview

    @classmethod
    def _at(cls, scale: float, grey: np.ndarray, colour: np.ndarray | None) -> "Overview":
        height, width = (max(round(side * scale), 1) for side in grey.shape)
        small = resized(grey if colour is None else colour, (height, width))
        rgb = cv2.cvtColor(small, cv2.COLOR_GRAY2RGB) if colour is None else small
        grey = np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.uint8)
        if inverted := _has_light_writing(grey):
            rgb, grey = 255 - rgb, 255 - grey
        marks = dark_strokes(grey)
        return cls(rgb, grey, marks, median_pen_width(marks), inverted)

    def darkness(self) -> np.ndarray:
        """Like `rgb`: how much of the paper's light the darkest pixel nearby lacks, in 255ths."""
        side = 2 * round(PAPER_REACH * max(self.pen, 2)) + 1
        smooth = cv2.blur(self.rgb, (2, 2))
        paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
        darkest = cv2.erode(self.rgb, np.ones((3, 3), np.uint8))
        return 255 - cv2.divide(darkest, paper.clip(1), scale=255)


def _has_light_writing(grey: np.ndarray) -> bool:
    """Strokes skew the differences from the local median their way. A sheet on a desk does not."""
    sample = np.ascontiguousarray(grey[::2, ::2])
    if np.median(sample) > DARK_GROUND:
        return False
    difference = sample.astype(np.float32) - cv2.medianBlur(sample, 2 * WIDEST_PEN + 1)
    return float((difference * difference * difference).sum()) > 0


def resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Reduced by averaging, or enlarged smoothly."""
    method = cv2.INTER_AREA if shape[0] < len(image) else cv2.INTER_CUBIC
    return cv2.resize(image, (shape[1], shape[0]), interpolation=method)
