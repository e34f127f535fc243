"""Ticks, ditto marks and dashes in a table. No model reads them, so their shape tells them."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from fahr.document.page import Word
from fahr.imaging.components import Mask
from fahr.imaging.ink import Ink
from fahr.imaging.run_components import RunComponents, Runs
from fahr.reading.results import Candidate, Prediction
from fahr.segmentation.protocol import Segmentation

TICK, DITTO, DASH = "✓", '"', "-"
CONFIDENCE = 0.8  # of each mark: it is not calibrated
FEWEST_CLEAR = 2  # of a kind in one column: one alone may be a digit
AMONG_CLEAR = 0.15  # of a column's entries are clear marks, if others like them are to count

# In heights of the usual entry.
LARGEST_MARK = 2
SMALL = 0.7  # a ditto mark whose strokes have run together

# A ditto mark is two strokes that rise to the right.
RISING, LEVEL = (20, 68), (-15, 15)  # degrees
STROKE, FLAT = 1.7, 3  # length over width, at the least

# A tick is a V with a short left arm. The digit seven has two long ones.
SHORT_ARM, LONG_ARM = 0.7, 0.95  # of its height: a clear tick's, and that of one among clear ones
NOTCH = 0.08  # of its height, between the arms
DOUBLED = 0.15  # of its columns cross it twice, at the most


class _Shape(NamedTuple):
    mark: str | None = None
    clear: bool = False  # or else it counts only among clear ones


def cell_marks(segmentation: Segmentation) -> dict[int, Prediction]:
    """By the `id` of each ink that is such a mark."""
    regions = (region for region in segmentation.page.regions for _ in region.lines)
    columns = defaultdict[tuple[int, int | None], list[Ink]](list)
    for region, ink in zip(regions, segmentation.line_images, strict=True):
        if region.table is not None and len(region.lines) == 1 and isinstance(ink, Ink):
            columns[region.table, region.column].append(ink)
    if not (inks := [ink for column in columns.values() for ink in column]):
        return {}
    marks = marks_in([[ink.mask for ink in column] for column in columns.values()])
    return {
        id(ink): [Candidate(mark, 0.0, CONFIDENCE, words=(Word(mark, CONFIDENCE, ink.box),))]
        for ink, mark in zip(inks, marks, strict=True)
        if mark
    }


def marks_in(columns: list[list[Mask]]) -> list[str | None]:
    """For each entry, column by column. It is None for writing."""
    heights, widths = np.transpose([mask.shape for column in columns for mask in column])
    height = float(np.quantile(heights, 0.5, weights=widths, method="inverted_cdf"))
    marks = []
    for column in columns:
        shapes = [_shape(mask, height) for mask in column]
        counts = Counter(shape.mark for shape in shapes if shape.clear)
        for mark, clear in shapes:
            fewest = max(FEWEST_CLEAR, AMONG_CLEAR * len(column) * (not clear))
            marks.append(mark if counts[mark] >= fewest else None)
    return marks


def _shape(mask: Mask, height: float) -> _Shape:
    if max(mask.shape) > LARGEST_MARK * height or len(parts := RunComponents.of(mask)) > 2:
        return _Shape()
    if len(parts) == 2 and all(_runs_at(parts.runs_of(n), RISING, STROKE) for n in range(2)):
        return _Shape(DITTO, clear=True)
    if len(parts) == 1 and len(parts.runs) == len(mask) and _runs_at(parts.runs, LEVEL, FLAT):
        return _Shape(DASH, clear=True)
    if len(parts) == 1 and (arm := _left_arm(mask)) < LONG_ARM:
        return _Shape(TICK, clear=arm < SHORT_ARM)
    return _Shape(DITTO if max(mask.shape) <= SMALL * height else None)


def _runs_at(ink: Runs, slopes: tuple[float, float], slenderness: float) -> bool:
    x, y = ink.pixels()
    (across, along), axes = np.linalg.eigh(np.cov(x, -y, bias=True) + np.eye(2) / 12)
    slope = (np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) + 90) % 180 - 90
    return bool(slopes[0] < slope < slopes[1] and along > slenderness**2 * across)


def _left_arm(mask: Mask) -> float:
    """Its height over that of the right one. It is infinite unless the ink is a V."""
    height, width = mask.shape
    tops, tip = height - mask.argmax(0), int(np.flatnonzero(mask[-1]).mean())
    crossings = np.count_nonzero(mask[1:] > mask[:-1], axis=0) + mask[0]
    if not 0 < tip < tops.argmax() or tip > width * 2 / 3 or (crossings > 1).mean() > DOUBLED:
        return np.inf
    left = int(tops[:tip].argmax())
    notched = tops[left] - tops[left : tops.argmax()].min() > NOTCH * height
    return tops[left] / height if notched else np.inf
