"""Take from a page what is not writing: the desk, a dark border, the paper's edge, ruled lines."""

import cv2
import numpy as np

from fahr.imaging.binarize import SMALLEST_PAGE
from fahr.imaging.components import ConnectedComponents, Mask
from fahr.imaging.decode import Pixels
from fahr.imaging.morphology import dilated, eroded, opened, run_lengths
from fahr.imaging.ruled_lines import STRAIGHT_RUN, Ruling, band_of

# Pixels.
THINNEST_PEN = 1.5
SHRED_BAND = 7  # around a rule
SHRED_PENS = 2.5, 4  # from each of these pen widths on, a stroke is one pixel thicker than a shred

# Pen widths.
SOLID = 4  # no stroke is this wide
DESK_CELL = 2  # the grid on which the desk is looked for

SOLID_AT_EDGE, SOLID_INSIDE = 0.5, 3  # straight runs: a longer solid area is no writing
GROUND_WINDOW = 9  # cells of that grid
PAPER_PERCENTILE = 90  # of the ground's light under the ink
DESKS_TO_A_SIDE = 3  # the image's shorter side over a desk's length, at the most

# Shares of the paper's light.
ON_PAPER, ON_DESK, DARKEST_SHADOW = 0.9, 0.65, 0.3
GRAIN = 0.65  # of the ink's darkness, at the most


def median_pen_width(mask: Mask) -> float:
    """The median thickness of the ink, down and across. What reaches a page's edge has no say."""
    inner = min(mask.shape) >= SMALLEST_PAGE
    lengths = run_lengths(mask[::3], inner), run_lengths(mask[:, ::3].T, inner)
    medians = [np.median(each) for each in lengths if each.size]
    return max(float(np.mean(medians)), THINNEST_PEN) if medians else THINNEST_PEN


def without_desk(mask: Mask, grey: Pixels, pen: float) -> Mask:
    """Without the grain of a darker desk around the paper.

    In a shadow, ink still takes away the same share of the light. Grain takes less.
    """
    step = round(DESK_CELL * pen)
    tones, inked = np.ascontiguousarray(grey[::step, ::step]), mask[::step, ::step]
    if not inked.any():
        return mask
    ground = cv2.medianBlur(tones, GROUND_WINDOW)
    paper = np.percentile(ground[inked], PAPER_PERCENTILE, method="lower")
    darkness = 1 - tones / ground.clip(1)
    ink = np.median(darkness[inked & (ground >= ON_PAPER * paper)])
    regions = ConnectedComponents.of(ground < ON_DESK * paper)
    desks = regions.sizes.max(1) > min(ground.shape) / DESKS_TO_A_SIDE
    for number in np.flatnonzero(desks):
        if (marks := inked & (regions.labels == number + 1)).any():
            black = np.median(ground[marks]) < DARKEST_SHADOW * paper
            desks[number] = black or np.median(darkness[marks]) < GRAIN * ink
    if ink < 0 or not desks.any():  # light ink has no desk
        return mask
    desk = dilated(regions.mask_of(desks), 3, 3).repeat(step, 0).repeat(step, 1)
    return mask & ~desk[: len(mask), : mask.shape[1]]


def without_border(mask: Mask, pen: float) -> Mask:
    """Without long solid areas, and without what lies along the image's edge."""
    side, length = round(SOLID * pen), round(STRAIGHT_RUN * pen)
    cleared = mask.copy()
    if (solid := eroded(mask, side, side)).any():
        cores = ConnectedComponents.of(solid)
        outer = (cores.boxes[:, :2] == 0).any(1) | (cores.boxes[:, 2:] == mask.shape[::-1]).any(1)
        long = cores.sizes.max(1) > np.where(outer, SOLID_AT_EDGE, SOLID_INSIDE) * length
        cleared &= ~dilated(cores.mask_of(long), 2 * side, 2 * side)
    for turns in range(4):
        rim = np.rot90(mask, turns)[: 2 * side]
        along = opened(rim[:1], length, 1)
        np.rot90(cleared, turns)[: 2 * side] &= ~(along & np.logical_and.accumulate(rim))
    return cleared


def without_ruling(mask: Mask, ruling: Ruling, pen: float) -> Mask:
    """Without the ruled lines, and without the shreds that they leave beside them."""
    if not (rules := ruling.erasable()).any():
        return mask
    rest, side = mask & ~rules, 1 + sum(pen >= width for width in SHRED_PENS)
    shreds = dilated(rules, SHRED_BAND, SHRED_BAND) & ~opened(rest, side, side)
    crossings = band_of((*ruling.horizontal, *ruling.vertical), mask.shape) & ~rules
    return rest & (dilated(crossings, SHRED_BAND, SHRED_BAND) | ~shreds)
