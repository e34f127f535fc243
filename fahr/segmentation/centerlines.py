"""Where the lines of writing run: along the ridges of the ink, once it is smeared sideways.

Lengths are in letter heights, so nothing depends on the resolution or the size of the hand.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from fahr.imaging.components import Mask
from fahr.imaging.morphology import dilated
from fahr.imaging.run_components import RunComponents, Runs

CELLS = 8  # to a letter height, in the reduced picture
SMEAR = 1.8, 0.3  # deviations across and down
NEAREST = 0.8, 1.5  # the bounds of how close two lines may be; within them, half the usual pitch
FAINTEST, STRONG = 0.12, 0.5  # of a usual ridge's density; the strong ones tell the pitch
STACKED = 0.2  # of their peaks must have another below, or there is no pitch
SMEAR_STEP = 3  # cells across that are smeared as one
GAP_COST = 0.05  # distance up or down for each unit of a gap sideways


@dataclass(frozen=True)
class Centerline:
    """The middle of a line, from left to right. Beyond its ends it goes on level."""

    x: np.ndarray
    y: np.ndarray

    @cached_property
    def rows(self) -> tuple[float, float]:
        """The highest and the lowest."""
        return float(self.y.min()), float(self.y.max())

    def at(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, self.x, self.y)

    def beyond(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(self.x[0] - x, x - self.x[-1]).clip(0)


def find_centerlines(ink: Runs, height: float) -> list[Centerline]:
    """From top to bottom. `height` is that of a letter."""
    step = max(height / CELLS, 1)
    size = max(round(ink.shape[1] / step), 1), max(round(ink.shape[0] / step), 1)
    small, unit = _reduced(ink, size), height / step
    density = _smeared(small, SMEAR[0] * unit, SMEAR[1] * unit)
    rim = np.pad(density, ((1, 1), (0, 0)))
    peaks = (density > rim[:-2]) & (density >= rim[2:])
    if not peaks.any():
        return []
    usual = np.quantile(density[peaks], 0.5, weights=density[peaks], method="inverted_cdf")
    nearest = np.clip(_pitch(peaks & (density > STRONG * usual)) / 2, *np.multiply(NEAREST, unit))
    inked = dilated(small > 0, round(unit) | 1, round(unit) | 1)
    lines: list[Centerline] = []
    for ridge in _ridges(peaks & inked & (density > FAINTEST * usual), density):
        distances = [_distance(ridge, line, unit, nearest) for line in lines]
        if lines and min(distances) < nearest:
            closest = int(np.argmin(distances))
            lines[closest] = _extended(lines[closest], ridge)
        else:
            lines.append(ridge)
    lines = _joined(lines, nearest, unit)
    scale = np.divide(ink.shape[::-1], size)
    return [Centerline((line.x + 0.5) * scale[0], (line.y + 0.5) * scale[1]) for line in lines]


def _reduced(ink: Runs, size: tuple[int, int]) -> np.ndarray:
    """The pixels of ink in each cell. A row that lies between two cells is shared by them."""
    (width, height), (across, down) = size, np.divide(size, ink.shape[::-1])
    pieces, _ = ink.split(round(2 / across))
    rows = (pieces.rows * down).astype(int)
    lower = pieces.lengths * ((pieces.rows + 1) - (rows + 1) / down).clip(0)
    cells, count = rows * width + (pieces.middles * across).astype(int), width * (height + 1)
    small = np.bincount(
        np.append(cells, cells + width), np.append(pieces.lengths - lower, lower), count
    )
    return small.reshape(-1, width)[:height].astype(np.float32)


def _smeared(small: np.ndarray, across: float, down: float) -> np.ndarray:
    height, width = small.shape
    narrow = cv2.resize(small, (-(-width // SMEAR_STEP), height), interpolation=cv2.INTER_AREA)
    across *= narrow.shape[1] / width
    narrow = cv2.GaussianBlur(narrow, (0, 0), across, sigmaY=down, borderType=cv2.BORDER_CONSTANT)
    return cv2.resize(narrow, (width, height))


def _pitch(peaks: Mask) -> float:
    """The usual distance from one ridge down to the next."""
    x, y = np.nonzero(peaks.T)
    steps = np.diff(y)[np.diff(x) == 0]
    return float(np.median(steps)) if len(steps) > STACKED * len(x) else np.inf


def _ridges(peaks: Mask, density: np.ndarray) -> list[Centerline]:
    """The unbroken runs of peaks, heaviest first."""
    ridges = RunComponents.of(peaks)
    (x, y), labels = ridges.runs.pixels(), ridges.owners.repeat(ridges.runs.lengths)
    order = np.lexsort((x, labels))
    runs = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
    runs.sort(key=lambda run: -density[y[run], x[run]].sum())
    return [Centerline(x[run], y[run]) for run in runs]


def _distance(
    ridge: Centerline, line: Centerline, unit: float, nearest: float, gap_cost: float = GAP_COST
) -> float:
    """Up or down, where the two come closest sideways. Across a wide gap it counts for more.

    What is surely beyond `nearest` is not measured.
    """
    if max(ridge.rows[0] - line.rows[1], line.rows[0] - ridge.rows[1]) >= nearest:
        return np.inf
    beyond = line.beyond(ridge.x)
    close = beyond <= beyond.min() + unit
    apart = np.abs(ridge.y[close] - line.at(ridge.x[close])).mean()
    return float(apart + gap_cost * beyond.min())


def _extended(line: Centerline, ridge: Centerline) -> Centerline:
    """With the ridge's points in the columns where the line has none."""
    new = ~np.isin(ridge.x, line.x)
    x, y = np.append(line.x, ridge.x[new]), np.append(line.y, ridge.y[new])
    order = x.argsort(kind="stable")
    return Centerline(x[order], y[order])


def _joined(lines: list[Centerline], nearest: float, unit: float) -> list[Centerline]:
    """Parts of one line become one, however far apart; and the lines are put in order."""
    whole: list[Centerline] = []
    for part in sorted(lines, key=lambda line: -len(line.x)):
        distances = [_distance(part, line, unit, nearest, gap_cost=0) for line in whole]
        if whole and min(distances) < nearest:
            closest = int(np.argmin(distances))
            whole[closest] = _extended(whole[closest], part)
        else:
            whole.append(part)

    def lines_above(line: Centerline) -> tuple[int, float]:
        others = (x for x in whole if x is not line and x.rows[0] < line.rows[1])
        above = sum(x.rows[1] < line.rows[0] or np.mean(x.at(line.x) - line.y) < 0 for x in others)
        return int(above), float(line.y.mean())

    return sorted(whole, key=lines_above)
