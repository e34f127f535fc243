"""Take from a page what is not writing: a dark border, ruled lines, frames and the paper's edge."""

import cv2
import numpy as np

from fahr.imaging.binarize import SMALLEST_PAGE
from fahr.imaging.decode import Pixels
from fahr.imaging.pieces import Mask, Pieces, as_bytes, runs

# Lengths in pen widths.
SOLID = 4  # no stroke is this wide
STRAIGHT = 16  # a rule keeps to its rows for this long, however it bends or slopes
SHORTEST_RULE = 60

DARKER, DARKEST_SHADOW = 0.65, 0.3  # of the paper's light


def usual_pen(mask: Mask) -> float:
    """The median thickness of the ink, down and across. What reaches a page's edge has no say."""
    inner = min(mask.shape) >= SMALLEST_PAGE
    lengths = _lengths(mask[::3], inner), _lengths(mask[:, ::3].T, inner)
    medians = [np.median(each) for each in lengths if each.size]
    return max(float(np.mean(medians)), 1.5) if medians else 1.5


def without_table(mask: Mask, grey: Pixels, pen: float) -> Mask:
    """Without the grain of a darker table around the paper.

    In a shadow, ink still takes away the same share of the light. Grain takes less.
    """
    step = round(2 * pen)
    tones, inked = np.ascontiguousarray(grey[::step, ::step]), mask[::step, ::step]
    if not inked.any():
        return mask
    ground = cv2.medianBlur(tones, 9)
    paper, darkness = np.percentile(ground[inked], 90, method="lower"), 1 - tones / ground.clip(1)
    ink = np.median(darkness[inked & (ground >= 0.9 * paper)])
    regions = Pieces.of(ground < DARKER * paper)
    tables = regions.sizes.max(1) > min(ground.shape) / 3
    for number in np.flatnonzero(tables):
        if (marks := inked & (regions.labels == number + 1)).any():
            black = np.median(ground[marks]) < DARKEST_SHADOW * paper
            tables[number] = black or np.median(darkness[marks]) < DARKER * ink
    if ink < 0 or not tables.any():  # light ink has no table
        return mask
    table = _dilated(regions.only(tables), 3, 3).repeat(step, 0).repeat(step, 1)
    return mask & ~table[: len(mask), : mask.shape[1]]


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


def faint_lines(grey: Pixels, mask: Mask, pen: float) -> Mask:
    """What is narrow and a little darker than smooth paper: it shows the whole of a pale rule."""
    smooth = cv2.blur(grey, (3, 3))
    paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, np.ones((round(2 * pen) | 5,) * 2, np.uint8))
    faint = (paper - smooth > paper // 32 + 8) & (grey <= smooth)
    grain = as_bytes(faint & ~_dilated(mask, 3, 3)) * np.uint8(100)
    return faint & (cv2.blur(grain, (round(10 * pen),) * 2) < 20)


def without_ruling(mask: Mask, faint: Mask, pen: float) -> tuple[Mask, np.ndarray]:
    """The mask without level and upright rules, and the columns where the upright ones were."""
    pieces = Pieces.of(mask)
    dots = pieces.only(pieces.sizes[:, 1] <= 1.5 * pen)
    dotted, length = _dilated(dots, round(7 * pen), 1), round(STRAIGHT * pen)
    level, crossed, _ = _rules(mask, faint | dotted, pen)
    if np.count_nonzero(level & dotted) > np.count_nonzero(level) / 4:
        # On dotted paper, a short row of dots is what shows of a rule between words.
        level |= dots & _dilated(_eroded(dotted, length, 1), length, 1)
    upright, also_crossed, boxes = _rules(_flipped(mask), _flipped(faint), pen)
    upright = _flipped(upright)
    rules = (level & ~crossed) | (upright & ~_flipped(also_crossed)) | (level & upright)
    if not rules.any():
        return mask, boxes[:, 1]
    rest, side = mask & ~rules, 3 if pen >= 4 else 2 if pen >= 2.5 else 1
    shreds = _dilated(rules, 7, 7) & ~_dilated(_eroded(rest, side, side), side, side)
    return rest & ~shreds, boxes[:, 1]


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
        across = _lengths((ink & band).T)
        thickness = int(np.median(across)) if across.size else 1
        thick = thickness + 2 + thickness // 4
        bands[window] |= band
        crossed[window] |= band & _dilated(_eroded(ink, 1, thick), 1, thick)
    return bands, crossed, pieces.boxes[rules]


def _lengths(mask: Mask, inner: bool = False) -> np.ndarray:
    """The lengths of the runs of ink along the rows; if `inner`, of those that reach no side."""
    _, starts, ends = runs(mask)
    return (ends - starts)[(starts > 0) & (ends < mask.shape[1])] if inner else ends - starts


def _eroded(mask: Mask, width: int, height: int) -> Mask:
    return cv2.erode(as_bytes(mask), np.ones((height, width), np.uint8)).view(bool)


def _dilated(mask: Mask, width: int, height: int) -> Mask:
    anchor = (width - 1) // 2, (height - 1) // 2  # undoes an erosion exactly, even or odd
    kernel = np.ones((height, width), np.uint8)
    return cv2.dilate(as_bytes(mask), kernel, anchor=anchor).view(bool)
