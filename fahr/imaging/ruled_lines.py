"""Find ruled lines: the ruling of paper, a table's grid, the sides of a form's boxes.

They are told from strokes by their length, so they may bend, fade or be dotted. The image is not
changed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from fahr.imaging.components import Flags, Mask, as_bytes
from fahr.imaging.crossings import strokes_in
from fahr.imaging.decode import Pixels
from fahr.imaging.morphology import dilated, eroded, opened, run_lengths
from fahr.imaging.run_components import RunComponents, Runs

# Lengths are in pen widths.
STRAIGHT_RUN = 16  # a rule keeps to its rows for this long, however it bends or slopes
RULE_LENGTHS = 60, 200  # the bounds of the least length; within them, half the writing's width
SHORTEST_IN_GRID = 30
GRID_REACH = 4  # by which a rule of a grid may miss or pass the one that it ends at
CROSSING_REACH = 3  # how far beside a rule a stroke that crosses it is looked for
DOT_HEIGHT, DOT_SPACING = 1.5, 7  # the most in a dotted rule
FAINT_WIDTH = 2  # the most of a pale rule
PALE_BREAK = 4  # the longest gap in a pale vertical rule
GRAIN_WINDOW = 10
MAX_GRAIN = 20  # per cent of that window: where more is faint, the paper is rough
FAINT_CONTRAST = 8  # grey levels, on top of 1/32 of the paper's
DOTTED_PAPER = 0.25  # of the rules' pixels lie in rows of dots
PROBE = 8  # pixels between the places at which a row is first looked at

# For each grey of the paper.
_FAINT_BELOW = (np.arange(256) - np.arange(256) // 32 - FAINT_CONTRAST).clip(0).astype(np.uint8)


@dataclass(frozen=True)
class RuledLine:
    """The band of pixels that holds a line, with one to spare on each side."""

    y: np.ndarray  # (pixels,)
    x: np.ndarray  # (pixels,)
    crossed: np.ndarray  # (pixels,): a stroke crosses or joins the line here
    start: int  # its first column; if it is vertical, its first row
    length: int
    thickness: int  # of its ink, in pixels

    def transposed(self) -> "RuledLine":
        return replace(self, y=self.x, x=self.y)

    def pixels_of(self, image: np.ndarray) -> np.ndarray:
        return image[self.y, self.x]


@dataclass(frozen=True)
class Ruling:
    """The ruled lines of a (height, width) image."""

    shape: tuple[int, ...]
    horizontal: Sequence[RuledLine]
    vertical: Sequence[RuledLine]
    fragments: Mask | None = None  # on dotted paper, what shows of a rule between words

    def erasable(self) -> Mask:
        """The lines, but for where strokes cross them."""
        vertical = band_of(self.vertical, self.shape)
        erasable = band_of(self.horizontal, self.shape) & vertical
        if self.fragments is not None:
            crossed = np.zeros(self.shape, bool)
            for line in self.horizontal:
                crossed[line.y, line.x] = line.crossed
            erasable |= self.fragments & (vertical | ~crossed)
        for line in (*self.horizontal, *self.vertical):
            erasable[line.y[~line.crossed], line.x[~line.crossed]] = True
        return erasable


def band_of(lines: Sequence[RuledLine], shape: tuple[int, ...]) -> Mask:
    band = np.zeros(shape, bool)
    for line in lines:
        band[line.y, line.x] = True
    return band


def faint_lines(grey: Pixels, mask: Mask, pen: float) -> Mask:
    """What is narrow and a little darker than smooth paper: it shows the whole of a pale rule."""
    smooth = cv2.blur(grey, (3, 3))
    kernel = np.ones((round(FAINT_WIDTH * pen) | 5,) * 2, np.uint8)
    paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, kernel)
    faint = (smooth < cv2.LUT(paper, _FAINT_BELOW)) & (grey <= smooth)
    # The grain is smooth, so some of the rows and columns tell it.
    step = max(round(pen / 2), 1)
    grain = as_bytes((faint > dilated(mask, 3, 3))[::step, ::step]) * np.uint8(100)
    plain = cv2.blur(grain, (round(GRAIN_WINDOW * pen / step),) * 2) < MAX_GRAIN
    if plain.all():
        return faint
    return faint & cv2.resize(
        as_bytes(plain), grey.shape[::-1], interpolation=cv2.INTER_NEAREST
    ).view(bool)


def find_ruling(mask: Mask, faint: Mask, pen: float) -> Ruling:
    """The long lines of a deskewed page. `faint` is from `faint_lines`."""
    components = RunComponents.of(mask)
    dots = components.subset(components.sizes[:, 1] <= DOT_HEIGHT * pen).runs
    dotted, dark = _widened(dots, round(DOT_SPACING * pen)).mask, mask | faint
    pale = dilated(faint > dilated(mask, 5, 5), 1, round(PALE_BREAK * pen))
    level = _bands(dilated(dark | dotted, 3, 3), pen)
    upright = _bands(dilated(dark | pale, 3, 3).T, pen)
    horizontal = _lines(mask, level, upright, pen)
    vertical = [line.transposed() for line in _lines(mask.T, upright, level, pen)]
    in_dots = sum(np.count_nonzero(line.pixels_of(dotted)) for line in horizontal)
    if in_dots <= DOTTED_PAPER * sum(len(line.x) for line in horizontal):
        return Ruling(mask.shape, horizontal, vertical)
    fragments = dots.mask & opened(dotted, round(STRAIGHT_RUN * pen), 1)
    return Ruling(mask.shape, horizontal, vertical, fragments)


def _widened(ink: Runs, width: int) -> Runs:
    """As by `dilated`. They may overlap."""
    starts, stops = ink.starts - width // 2, ink.stops + (width - 1) // 2
    return Runs(ink.shape, ink.rows, starts.clip(0), stops.clip(None, ink.shape[1]))


def _bands(mask: Mask, pen: float) -> RunComponents:
    """What runs level: a morphological opening, made from the few rows that may have a long run."""
    least = round(STRAIGHT_RUN * pen)
    step = min(PROBE, least)
    rows = np.flatnonzero(eroded(mask[:, ::step], least // step, 1).any(1))
    found = Runs.of(mask[rows if rows.size else [0]])
    found = Runs(mask.shape, np.append(rows, 0)[found.rows], found.starts, found.stops)
    return RunComponents.of(found[found.lengths >= least])


def _in_grid(bands: RunComponents, others: RunComponents, pen: float) -> Flags:
    """The bands that run from one transposed band to another, across a third."""
    reach = GRID_REACH * pen
    left, top, right, bottom = bands.boxes.T[..., None]
    first, start, last, end = others.boxes[others.sizes[:, 0] >= SHORTEST_IN_GRID * pen].T
    level = (first - reach < bottom) & (top < last + reach)  # (bands, others)
    met = level & (left - reach < end) & (start < right + reach)
    closed = (met & (start < left + reach)).any(1) & (met & (right - reach < end)).any(1)
    return closed & (met.sum(1) > 2) & (bands.sizes[:, 0] >= SHORTEST_IN_GRID * pen)


def _lines(mask: Mask, bands: RunComponents, others: RunComponents, pen: float) -> list[RuledLine]:
    """The horizontal ones: the bands that are long, or a part of a small table's grid."""
    if not (bands.sizes[:, 0] >= SHORTEST_IN_GRID * pen).any() or not mask.any():
        return []
    least = np.clip(np.ptp(np.flatnonzero(mask.any(0))) / 2, *np.multiply(RULE_LENGTHS, pen))
    ruled = (bands.sizes[:, 0] >= least) | _in_grid(bands, others, pen)
    lines, reach = [], round(CROSSING_REACH * pen)
    for number in np.flatnonzero(ruled).tolist():
        left, top, right, bottom = bands.boxes[number].tolist()
        top, bottom = max(top - reach, 0), min(bottom + reach, len(mask))
        ink, own = mask[top:bottom, left:right], bands.runs_of(number)
        band = own.within((left, top, right, bottom)).mask
        across = run_lengths((ink & band).T)
        thickness = int(np.median(across)) if across.size else 1
        crossed = strokes_in(band, ink, thickest(thickness), pen)
        y, x = np.nonzero(band)
        lines.append(RuledLine(top + y, left + x, crossed, left, right - left, thickness))
    return lines


def thickest(thickness: int) -> int:
    """In pixels, how thick such a line gets where no stroke joins it."""
    return thickness + 1 + thickness // 4
