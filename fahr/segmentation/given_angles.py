"""Which way the lines of another tool run. Angles count as `Page.rotation` does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from fahr.document.structure import within_half_turn
from fahr.imaging.components import Mask

# Degrees.
SAME_WAY = 12  # lines that differ less are turned together
RIGHTWARD = 45  # a baseline within this of level is believed to run the right way

# Pen widths.
SHORTEST = 30  # a shorter line, such as a digit, tells nothing by its shape
BESIDE = 2, 8  # the strip on each side of a baseline in which ink is counted

ELONGATED = 3  # length over height of a polygon that shows a direction
CLEARLY_MORE = 1.2  # ink below a baseline over that above: then it runs backwards


@dataclass(frozen=True)
class Outline:
    """A line's shape: (n, 2) points of x and y. Either part may be empty."""

    polygon: np.ndarray
    baseline: np.ndarray
    stated: float = 0  # its angle according to the file

    @property
    def points(self) -> np.ndarray:
        return np.concatenate((self.polygon, self.baseline))

    @property
    def length(self) -> float:
        return float(np.hypot(*np.ptp(self.points, axis=0))) if len(self.points) else 0

    def moved(self, matrix: np.ndarray) -> "Outline":
        """By a (2, 3) matrix."""
        polygon, baseline = (
            x @ matrix[:, :2].T + matrix[:, 2] for x in (self.polygon, self.baseline)
        )
        return replace(self, polygon=polygon, baseline=baseline)


def angles_of(outlines: Sequence[Outline], mask: Mask, pen: float) -> np.ndarray:
    """(lines,) It is NaN for an empty outline.

    Without a baseline or a stated angle, a line may come out upside down.
    """
    angles = np.array([_drawn_angle(outline, pen) for outline in outlines])
    # Some people draw the baselines of Arabic script from right to left.
    doubtful = np.array([len(x.baseline) > 1 and not x.stated for x in outlines], bool)
    doubtful &= np.abs(within_half_turn(angles)) > RIGHTWARD
    for _, group in groups(np.where(doubtful, angles, np.nan), outlines):
        above, below = np.sum([_ink_beside(outlines[n].baseline, mask, pen) for n in group], 0)
        angles[group] += 180 * (below > CLEARLY_MORE * above)
    usual, _ = next(groups(angles, outlines), (0.0, None))
    angles[np.isnan(angles) & np.array([len(x.points) > 0 for x in outlines], bool)] = usual
    return within_half_turn(angles)


def groups(angles: np.ndarray, outlines: Sequence[Outline]) -> Iterator[tuple[float, list[int]]]:
    """The lines that run alike, with their median angle. The most writing comes first."""
    lengths = np.array([outline.length for outline in outlines])
    left = np.flatnonzero(~np.isnan(angles))
    while left.size:
        apart = within_half_turn(angles[left] - angles[left, None])
        middle = ((np.abs(apart) < SAME_WAY) @ lengths[left]).argmax()
        near = np.abs(apart[middle]) < SAME_WAY
        weights = lengths[left][near] + 1
        shift = np.quantile(apart[middle, near], 0.5, weights=weights, method="inverted_cdf")
        yield float(angles[left[middle]] + shift), left[near].tolist()
        left = left[~near]


def _drawn_angle(outline: Outline, pen: float) -> float:
    """NaN if nothing tells."""
    if outline.length < SHORTEST * pen:
        return outline.stated or np.nan
    if len(outline.baseline) > 1:
        across, down = outline.baseline[-1] - outline.baseline[0]
        angle = np.degrees(np.arctan2(down, across))
    else:
        _, (width, height), angle = cv2.minAreaRect(outline.polygon.astype(np.float32))
        if max(width, height) < ELONGATED * min(width, height):
            return outline.stated or np.nan
        angle = (angle + 90 * (height > width) + 90) % 180 - 90
    backwards = bool(outline.stated) and abs(within_half_turn(angle - outline.stated)) > 90
    return angle + 180 * backwards


def _ink_beside(baseline: np.ndarray, mask: Mask, pen: float) -> np.ndarray:
    """How much lies above it and below it, if it runs from left to right. Writing stands on it."""
    along = np.append(0, np.hypot(*np.diff(baseline, axis=0).T).cumsum())
    steps = np.arange(0, min(along[-1], sum(mask.shape)), pen)
    points = np.stack([np.interp(steps, along, axis) for axis in baseline.T], 1)
    across, down = (chord := baseline[-1] - baseline[0]) / max(np.hypot(*chord), 1)
    offsets = np.outer([1, -1], np.arange(*BESIDE) * pen)
    places = points + offsets[..., None, None] * (down, -across)
    x, y = np.moveaxis(places.round().astype(int).clip(0, np.subtract(mask.shape[::-1], 1)), -1, 0)
    return mask[y, x].sum((1, 2))
