"""The straight lines in the crop of a word, among which `rule_removal` picks what to erase.

They are not yet ruled lines: an alef or a long join may be one. `find_ruling` cannot serve here. It
knows a rule by its length, and in a crop a rule is no longer than the strokes. Besides, released
models must get the very pixels from a word image that they were trained on.
"""

import numpy as np

from fahr.imaging.components import Mask
from fahr.imaging.morphology import dilated
from fahr.imaging.ruled_lines import RuledLine, thickest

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


def _traced(mask: Mask, guess: np.ndarray, unsteady: bool) -> RuledLine | None:
    """The line near the rows `guess`, if its ink is as straight and even as a ruler's."""
    height, width = mask.shape
    reach = min(width // SLENDERNESS, MAX_HALF_THICKNESS) + 3
    rows = np.rint(guess).astype(np.intp) + np.arange(-reach, reach + 1)[:, None]
    strip = _strip(mask, rows)
    inked = strip[reach - 2 : reach + 3].any(0)
    top, bottom = _middle_runs(strip, reach)
    thickness = np.sort((bottom - top)[inked])[inked.sum() // 4]
    plain = np.flatnonzero(inked & (bottom - top <= thickest(thickness)))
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
