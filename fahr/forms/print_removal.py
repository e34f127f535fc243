"""Tell the writing from the print, in a scan that lies on its blank form.

The scan itself shows how its print came out: how blurred, how dark, and how much that varies.
What is darker than the print can explain is writing. Where the print hides a stroke, the stroke
is put back from what shows of it on either side.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from fahr.forms.darkness import darkness
from fahr.imaging.components import ConnectedComponents, Mask, pen_width
from fahr.imaging.morphology import dilated

# Pixels.
BLURS = 0.5, 0.9, 1.3, 1.8, 2.5  # standard deviations by which a scan may be softer than the blank
DENOISING = 0.5  # the same for the scan's own smoothing
FRINGE = 13  # the side of the square around print in which its look is sampled
CORE_WINDOW = 7  # the side of the square in which a stroke's darkest pixel is looked for
LONGEST_WALK = 14  # from a hidden pixel to the stroke that shows
SMALLEST_PIECE = 4  # in all, of what shows of a stroke clear of the print
SLIVER = 2  # the most mean width of what is left of a printed line
SAMPLES, FEWEST_SAMPLES = 60_000, 20  # in all, and for one level of darkness

# Darkness, in 255ths.
LEVEL_STEP = 8
FAINTEST = 22  # writing has at least this much
PRINT_FRINGE = 12  # with less, print hides nothing

EDGE = 0.58  # of the darkness of its core: where a stroke ends
DEVIATIONS = 3.5  # of the print's darkness, that are still print
NOISE_DEVIATIONS = 6  # the same for the paper
SLACK = 0.12  # of the print's darkness, on top
PALEST_CORE = 0.25  # of the usual writing's darkness: what is paler shows through from the back
DIRECTIONS = 8  # in which a stroke may cross the print
OBLIQUE = 1.5  # a crossing is at most so many times longer than the shortest way over the print


@dataclass(frozen=True)
class Writing:
    mask: Mask
    faint: Mask  # darker than the paper, but too pale to be taken for writing
    pen: float  # the width of its strokes, in pixels


class PrintRemover:
    """`reach`, in pixels, is half the width of the widest blot that is not to count as paper."""

    def __init__(self, blank: np.ndarray, reach: int) -> None:
        self._reach, self.printed = reach, darkness(blank, reach)
        # On a dark banner, noise would pass for writing.
        self._writable = (blank > np.median(blank[::7, ::7]) / 2) | (self.printed > FAINTEST)
        near = np.flatnonzero(dilated(self.printed > FAINTEST, FRINGE, FRINGE))
        self._samples = np.sort(np.random.default_rng(0).choice(near, SAMPLES))
        self._levels = [self._blurred(blur).ravel()[self._samples] for blur in BLURS]

    def __call__(self, aligned: np.ndarray) -> Writing:
        dark = darkness(cv2.GaussianBlur(aligned, (0, 0), DENOISING), self._reach)
        expected, most, paper, floor = self._print_in(dark)
        # Ink lets a share of the light through, on print as on paper.
        own = cv2.divide(cv2.subtract(dark, expected), cv2.bitwise_not(expected), scale=255)
        own *= (dark > most) & self._writable
        core = cv2.dilate(own, np.ones((CORE_WINDOW,) * 2, np.uint8))
        strokes = (own > cv2.convertScaleAbs(core, alpha=EDGE)) & (core > floor)
        printed = expected > paper + PRINT_FRINGE
        clear = strokes & ~printed
        if not clear.any():
            return Writing(clear, clear, 1.0)
        firm = strokes & (core > int(PALEST_CORE * np.quantile(own[clear], 0.8)))
        pieces = ConnectedComponents.of(firm)
        showing = np.bincount(pieces.labels[firm & clear], minlength=len(pieces) + 1)[1:]
        # Where the fit is a pixel off, a line leaves a sliver beside it.
        slivers = pieces.areas < SLIVER * pieces.sizes.max(1)
        slivers &= ~pieces.meeting(firm & ~dilated(printed, 3, 3))
        visible = pieces.mask_of((showing >= SMALLEST_PIECE) & ~slivers)
        pen = max(pen_width(visible), 1.0)
        hidden = _hidden_strokes(visible, printed, dark, own, pen)
        return Writing(visible | hidden, clear & ~firm, pen)

    def _blurred(self, blur: float) -> np.ndarray:
        return cv2.GaussianBlur(self.printed, (0, 0), blur)

    def _print_in(self, dark: np.ndarray) -> tuple[np.ndarray, np.ndarray, int, int]:
        """For each pixel, the darkness that print alone would give it: usually, and at the most.

        With them come the darkness of the paper, and how much more than that is no noise.
        """
        seen = dark.ravel()[self._samples]
        fit = int(np.argmax([_correlation(levels, seen) for levels in self._levels]))
        steps = (self._levels[fit].astype(int) + LEVEL_STEP - 1) // LEVEL_STEP
        rows = [
            # Writing only darkens, so the spread is measured on the light side.
            (
                self._levels[fit][steps == step].mean(),
                *np.quantile(seen[steps == step], (0.16, 0.5)),
            )
            for step in np.flatnonzero(np.bincount(steps) >= FEWEST_SAMPLES)
        ]
        levels, low, middle = np.array(rows).T
        most = middle + DEVIATIONS * (middle - low) + SLACK * (middle - middle[0])
        blurred = self._blurred(BLURS[fit])
        expected, darkest = (
            cv2.LUT(blurred, _table(levels, np.maximum.accumulate(values)))
            for values in (middle, most)
        )
        floor = max(FAINTEST, NOISE_DEVIATIONS * (middle[0] - low[0]))
        return expected, darkest, int(middle[0]), int(min(floor, 255))


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    a, b = first - first.mean(), second - second.mean()
    return float(a @ b / np.sqrt((a @ a) * (b @ b) + 1))


def _table(levels: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(256), levels, values).clip(0, 255).round().astype(np.uint8)


def _hidden_strokes(
    visible: Mask, printed: Mask, dark: np.ndarray, own: np.ndarray, pen: float
) -> Mask:
    """The pixels of print that a stroke covers, found by walking from each in all directions.

    A stroke crosses there if two opposite walks leave the print on writing. It runs along the
    print if a walk passes writing and reaches paper within the pen's width.
    """
    window = 2 * LONGEST_WALK + 1
    near = dilated(visible, LONGEST_WALK + 1, LONGEST_WALK + 1)
    y, x = np.divmod(np.flatnonzero(printed & ~visible & near), dark.shape[1])
    edge = cv2.dilate(own * visible, np.ones((window, window), np.uint8))[y, x] // 2
    y, x, edge = (values[dark[y, x] > edge] for values in (y, x, edge))
    steps, angles = np.arange(1, LONGEST_WALK + 1), np.arange(2 * DIRECTIONS) * np.pi / DIRECTIONS
    lengths, lands, along = [], [], np.zeros(len(x), bool)
    for angle in angles:
        rows = (y[:, None] + np.rint(steps * np.sin(angle)).astype(int)).clip(0, len(dark) - 1)
        columns = (x[:, None] + np.rint(steps * np.cos(angle)).astype(int)).clip(
            0, dark.shape[1] - 1
        )
        written, on_print = visible[rows, columns], printed[rows, columns]
        inked = np.logical_and.accumulate(written | (dark[rows, columns] > edge[:, None]), 1)
        length = np.logical_and.accumulate(on_print, 1).sum(1)
        lengths.append(length)
        lands.append((written & inked & (steps == length[:, None] + 1)).any(1))
        along |= (inked.sum(1) < pen - 0.5) & ((written & inked).sum(1) >= min(2, pen / 3))
    widths = np.add(lengths[:DIRECTIONS], lengths[DIRECTIONS:]) + 1
    crossed = np.logical_and(lands[:DIRECTIONS], lands[DIRECTIONS:])
    covered = along | (crossed & (widths <= OBLIQUE * widths.min(0) + 1)).any(0)
    hidden = np.zeros_like(visible)
    hidden[y[covered], x[covered]] = True
    return hidden
