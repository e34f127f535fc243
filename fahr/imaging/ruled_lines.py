"""Find ruled lines: the ruling of paper, a table's grid, the sides of a form's boxes.

On a page, `find_ruling` tells them by their length, so they may bend, fade or be dotted. In the
crop of a word they are no longer than its strokes, and `find_straight_lines` tells them by being
straighter and more even than a hand can draw. Neither changes the image.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from fahr.imaging.components import ConnectedComponents, Mask, as_bytes
from fahr.imaging.decode import Pixels
from fahr.imaging.morphology import dilated, opened, run_lengths, transposed

# On a page. Lengths are in pen widths.
STRAIGHT_RUN = 16  # a rule keeps to its rows for this long, however it bends or slopes
RULE_LENGTHS = 60, 200  # the bounds of the least length; within them, half the writing's width
CROSSING_REACH = 3  # how far beside a rule a stroke that crosses it is looked for
DOT_HEIGHT, DOT_SPACING = 1.5, 7  # the most in a dotted rule
FAINT_WIDTH = 2  # the most of a pale rule
GRAIN_WINDOW = 10
MAX_GRAIN = 20  # per cent of that window: where more is faint, the paper is rough
FAINT_CONTRAST = 8  # grey levels, on top of 1/32 of the paper's
DOTTED_PAPER = 0.25  # of the rules' pixels lie in rows of dots

# In a crop.
MAX_SLOPE = 0.055  # rise over run: three degrees
MIN_LENGTH = 48  # pixels
SLENDERNESS = 14  # length over thickness, at the least
MAX_LINES = 12  # in each direction
PROBES = 24  # columns that vote in the Hough transform
MIN_VOTES = 0.55  # of the probes
MAX_HALF_THICKNESS = 40  # pixels
RULER_TOLERANCE = 0.75, 1000  # off the fitted line: pixels, and one more in so many of length
HAND_TOLERANCE = 1, 100  # the same for a line that is unsteady
MIN_FITTED = 0.25  # of the width: the columns in which no stroke joins the line
MIN_INLIERS = 0.85  # of those columns lie within the tolerance
MAX_SCATTER = 0.45  # of the tolerance: their standard deviation
MAX_BREAK = 5, 10  # a gap in the line: pixels, or one in so many of the width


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
    faint = (paper - smooth > paper // 32 + FAINT_CONTRAST) & (grey <= smooth)
    grain = as_bytes(faint & ~dilated(mask, 3, 3)) * np.uint8(100)
    return faint & (cv2.blur(grain, (round(GRAIN_WINDOW * pen),) * 2) < MAX_GRAIN)


def find_ruling(mask: Mask, faint: Mask, pen: float) -> Ruling:
    """The long lines of a deskewed page. `faint` is from `faint_lines`."""
    components = ConnectedComponents.of(mask)
    dots = components.mask_of(components.sizes[:, 1] <= DOT_HEIGHT * pen)
    dotted = dilated(dots, round(DOT_SPACING * pen), 1)
    horizontal = _long_lines(mask, faint | dotted, pen)
    vertical = [line.transposed() for line in _long_lines(transposed(mask), transposed(faint), pen)]
    in_dots = sum(np.count_nonzero(line.pixels_of(dotted)) for line in horizontal)
    if in_dots <= DOTTED_PAPER * sum(len(line.x) for line in horizontal):
        return Ruling(mask.shape, horizontal, vertical)
    fragments = dots & opened(dotted, round(STRAIGHT_RUN * pen), 1)
    return Ruling(mask.shape, horizontal, vertical, fragments)


def find_straight_lines(
    mask: Mask,
    *,
    vertical: bool = False,
    slenderness: int = SLENDERNESS,
    votes: float = MIN_VOTES,
    unsteady: bool = False,
) -> list[RuledLine]:
    """Those over half the crop or more. A Hough transform of a few columns finds them."""
    mask = mask.T if vertical else mask
    height, width = mask.shape
    if width < MIN_LENGTH:
        return []
    columns = (2 * np.arange(PROBES) + 1) * width // (2 * PROBES)
    rise = int(MAX_SLOPE * width / 2) + 1
    slopes = np.arange(-rise, rise + 1) * 2 / width
    shifts = np.rint(slopes[:, None] * (columns - width / 2)).astype(np.intp)
    probe, y = np.nonzero(dilated(mask[:, columns], 1, 3).T)
    cells = y - shifts[:, probe] + rise + (height + 2 * rise) * np.arange(len(slopes))[:, None]
    counts = np.bincount(cells.ravel(), minlength=len(slopes) * (height + 2 * rise))
    counts = counts.reshape(len(slopes), -1)
    lines = []
    for _ in range(MAX_LINES):
        slope, row = np.unravel_index(counts.argmax(), counts.shape)
        if counts[slope, row] < PROBES * votes:
            break
        line = _traced(mask, row - rise + slopes[slope] * (np.arange(width) - width / 2), unsteady)
        spread = rise + (line.thickness if line else 2) + 2
        counts[:, max(row - spread, 0) : row + spread + 1] = 0
        if line and line.length >= slenderness * line.thickness:
            lines.append(line.transposed() if vertical else line)
    return lines


def _long_lines(mask: Mask, faint: Mask, pen: float) -> list[RuledLine]:
    """The horizontal ones, by a morphological opening."""
    straight = opened(dilated(mask | faint, 3, 3), round(STRAIGHT_RUN * pen), 1)
    if not (straight.any() and mask.any()):
        return []
    bands, written = ConnectedComponents.of(straight), np.ptp(np.flatnonzero(mask.any(0)))
    least = np.clip(written / 2, *np.multiply(RULE_LENGTHS, pen))
    lines, reach = [], round(CROSSING_REACH * pen)
    for number in np.flatnonzero(bands.sizes[:, 0] >= least).tolist():
        left, top, right, bottom = bands.boxes[number].tolist()
        top = max(top - reach, 0)
        window = np.s_[top : bottom + reach, left:right]
        ink, band = mask[window], bands.labels[window] == number + 1
        across = run_lengths((ink & band).T)
        thickness = int(np.median(across)) if across.size else 1
        crossed = opened(ink, 1, _thickest(thickness) + 1)[band]
        y, x = np.nonzero(band)
        lines.append(RuledLine(top + y, left + x, crossed, left, right - left, thickness))
    return lines


def _traced(mask: Mask, guess: np.ndarray, unsteady: bool) -> RuledLine | None:
    """The line near the rows `guess`, if its ink is as straight and even as a ruler's."""
    height, width = mask.shape
    reach = min(width // SLENDERNESS, MAX_HALF_THICKNESS) + 3
    rows = np.rint(guess).astype(np.intp) + np.arange(-reach, reach + 1)[:, None]
    strip = _strip(mask, rows)
    inked = strip[reach - 2 : reach + 3].any(0)
    top, bottom = _middle_runs(strip, reach)
    thickness = np.sort((bottom - top)[inked])[inked.sum() // 4]
    plain = np.flatnonzero(inked & (bottom - top <= _thickest(thickness)))
    middles = (rows[0] + (top + bottom - 1) / 2)[plain]
    pixels, run = HAND_TOLERANCE if unsteady else RULER_TOLERANCE
    tolerance, inliers = pixels + width / run, np.ones(len(plain), bool)
    for slack in (3, 1.5, 1):
        if inliers.sum() < max(MIN_FITTED * width, MIN_LENGTH / 2):
            return None
        x, y = plain[inliers], middles[inliers]
        slope = ((x - x.mean()) @ y) / (len(x) * x.var())
        centre = y.mean() + slope * (np.arange(width) - x.mean())
        residuals = middles - centre[plain]
        inliers = np.abs(residuals) <= slack * tolerance
    if inliers.mean() < MIN_INLIERS or np.std(residuals[inliers]) > MAX_SCATTER * tolerance:
        return None

    thickness = round((bottom - top)[plain[inliers]].mean())
    if unsteady:
        centre = np.interp(np.arange(width), plain[inliers], middles[inliers])
    first = np.rint(centre - (thickness - 1) / 2).astype(np.intp)
    window = first + np.arange(-2, thickness + 2)[:, None]
    ink = _strip(mask, window)
    # A faint rule comes out broken beside dark strokes.
    places = np.flatnonzero(ink[1:-1].any(0))
    stretches = np.append(0, np.diff(places) > max(MAX_BREAK[0], width // MAX_BREAK[1])).cumsum()
    longest = places[stretches == np.bincount(stretches).argmax()]
    columns = np.arange(longest[0], longest[-1] + 1)
    if len(columns) < max(MIN_LENGTH, width / 2):
        return None
    ink = ink[:, columns]
    crossed = ink[:2].all(0) | ink[-2:].all(0) | ink[1:-1].all(0)
    y = window[1:-1, columns].clip(0, height - 1)
    x, crossed = np.tile(columns, len(y)), np.tile(crossed, len(y))
    return RuledLine(y.ravel(), x, crossed, int(columns[0]), len(columns), thickness)


def _thickest(thickness: int) -> int:
    """In pixels, how thick such a line gets where no stroke joins it."""
    return thickness + 1 + thickness // 4


def _strip(mask: Mask, rows: np.ndarray) -> np.ndarray:
    """The pixels at (n, width) rows; blank beyond the edges."""
    height, width = mask.shape
    return mask[rows.clip(0, height - 1), np.arange(width)] & (rows >= 0) & (rows < height)


def _middle_runs(strip: Mask, middle: int) -> tuple[np.ndarray, np.ndarray]:
    """In each column, the first row and the end of the run of ink nearest to the middle row."""
    nearby = middle + np.array([0, -1, 1, -2, 2])
    seed = nearby[strip[nearby].argmax(0)]
    rows = np.arange(len(strip))[:, None]
    top = np.where(~strip & (rows < seed), rows + 1, 0).max(0)
    return top, np.where(~strip & (rows > seed), rows, len(strip)).min(0)
