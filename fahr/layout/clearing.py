"""Take from a page what is not writing: a dark border, ruled lines, frames and the paper's edge."""

import cv2
import numpy as np

from fahr.imaging.binarize import SMALLEST_PAGE
from fahr.imaging.decode import Pixels
from fahr.imaging.pieces import Mask, Pieces, as_bytes

# Lengths in pen widths.
SOLID = 4  # no stroke is this wide
STRAIGHT = 16  # a rule keeps to its rows for this long, however it bends or slopes
SHORTEST_RULE = 60

DARKEST_SHADOW = 0.35  # of the paper's light: what is darker lies beside the paper


def usual_pen(mask: Mask) -> float:
    """The median thickness of the ink, down and across. What reaches a page's edge has no say."""
    views = [mask[::3], mask[:, ::3].T]
    if min(mask.shape) >= SMALLEST_PAGE:
        views = [view & ~_from_left(view) & ~_from_left(view[:, ::-1])[:, ::-1] for view in views]
    medians = [np.median(runs) for runs in map(_runs, views) if runs.size]
    return max(float(np.mean(medians)), 1.5) if medians else 1.5


def without_table(mask: Mask, grey: Pixels, pen: float) -> Mask:
    """Without the grain of a dark table or lid around the paper."""
    step = round(2 * pen)
    ground = cv2.medianBlur(np.ascontiguousarray(grey[::step, ::step]), 9)
    under = ground[mask[::step, ::step]]
    if not under.size or not (beside := ground < DARKEST_SHADOW * np.percentile(under, 70)).any():
        return mask
    regions = Pieces.of(beside)
    beside = _dilated(regions.only(regions.sizes.max(1) > min(beside.shape) / 3), 3, 3)
    return mask & ~beside.repeat(step, 0).repeat(step, 1)[: len(mask), : mask.shape[1]]


def without_border(mask: Mask, pen: float) -> Mask:
    """Without long solid areas, and without what lies along the image's edge."""
    side, length = round(SOLID * pen), round(STRAIGHT * pen)
    cleared = mask.copy()
    if (solid := _eroded(mask, side, side)).any():
        cores = Pieces.of(solid)
        outer = (cores.boxes[:, :2] == 0).any(1) | (cores.boxes[:, 2:] == mask.shape[::-1]).any(1)
        long = cores.sizes.max(1) > np.where(outer, 0.5, 3) * length
        cleared &= ~_dilated(cores.only(long), 2 * side, 2 * side)
    for turns in range(4):
        rim = np.rot90(mask, turns)[: 2 * side]
        along = _dilated(_eroded(rim[:1], length, 1), length, 1)
        np.rot90(cleared, turns)[: 2 * side] &= ~(along & np.logical_and.accumulate(rim))
    return cleared


def faint_lines(grey: Pixels, pen: float) -> Mask:
    """What is narrow and a little darker than smooth paper: it shows the whole of a pale rule."""
    smooth = cv2.blur(grey, (3, 3))
    paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, np.ones((round(2 * pen) | 5,) * 2, np.uint8))
    faint = (paper - smooth > paper // 32 + 8) & (grey <= smooth)
    return faint & (cv2.blur(as_bytes(faint) * np.uint8(100), (round(10 * pen),) * 2) < 30)


def without_ruling(mask: Mask, faint: Mask, pen: float) -> tuple[Mask, np.ndarray]:
    """The mask without level and upright rules, and the columns where the upright ones were."""
    level, crossed, _ = _rules(mask, faint, pen)
    upright, also_crossed, boxes = _rules(_flipped(mask), _flipped(faint), pen)
    upright = _flipped(upright)
    rules = (level & ~crossed) | (upright & ~_flipped(also_crossed)) | (level & upright)
    return mask & ~rules, boxes[:, 1]


def _flipped(mask: Mask) -> Mask:
    return cv2.transpose(as_bytes(mask)).view(bool)


def _rules(mask: Mask, faint: Mask, pen: float) -> tuple[Mask, Mask, np.ndarray]:
    """The bands of the level rules, the strokes that cross them, and the rules' (n, 4) boxes."""
    length = round(STRAIGHT * pen)
    straight = _dilated(_eroded(_dilated(mask | faint, 3, 3), length, 1), length, 1)
    bands, crossed = np.zeros_like(mask), np.zeros_like(mask)
    if not (straight.any() and mask.any()):
        return bands, crossed, np.zeros((0, 4), int)
    pieces = Pieces.of(straight)
    least = max(SHORTEST_RULE * pen, min(200 * pen, np.ptp(np.flatnonzero(mask.any(0))) / 2))
    rules = np.flatnonzero(pieces.sizes[:, 0] >= least)
    for number in rules.tolist():
        left, top, right, bottom = pieces.boxes[number].tolist()
        spare = round(3 * pen)
        window = np.s_[max(top - spare, 0) : bottom + spare, left:right]
        ink, band = mask[window], pieces.labels[window] == number + 1
        runs = _runs((ink & band).T)
        thickness = int(np.median(runs)) if runs.size else 1
        thick = thickness + 2 + thickness // 4
        bands[window] |= band
        crossed[window] |= band & _dilated(_eroded(ink, 1, thick), 1, thick)
    return bands, crossed, pieces.boxes[rules]


def _from_left(mask: Mask) -> Mask:
    return np.logical_and.accumulate(mask, axis=1)


def _runs(mask: Mask) -> np.ndarray:
    """The lengths of the runs of ink along the rows."""
    edges = np.flatnonzero(np.diff(mask, axis=1, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def _eroded(mask: Mask, width: int, height: int) -> Mask:
    return cv2.erode(as_bytes(mask), np.ones((height, width), np.uint8)).view(bool)


def _dilated(mask: Mask, width: int, height: int) -> Mask:
    anchor = (width - 1) // 2, (height - 1) // 2  # undoes an erosion exactly, even or odd
    kernel = np.ones((height, width), np.uint8)
    return cv2.dilate(as_bytes(mask), kernel, anchor=anchor).view(bool)
