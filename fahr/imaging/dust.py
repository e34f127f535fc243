"""Drop specks and keep the dots of letters, zeros and full stops.

A dot is about as wide as the pen, and lies near a stroke or in a row with the writing.
"""

import numpy as np

from fahr.imaging.components import (
    ConnectedComponents,
    Flags,
    Mask,
    bounding_box,
    padded,
    pen_width,
)
from fahr.imaging.run_components import RunComponents

# Areas in squared pen widths.
SMALLEST_DOT = 0.15
SMALLEST_LONE_DOT = 0.4
SMALLEST_FAR_DOT = 0.5
SURE_DOT = 1.5  # among the strokes, however large the dust is
SMALLEST_STROKE = 2.5
LARGEST_BLOT = 12

# Areas as shares of the largest component's.
SMALLEST_BODY = 0.1
LARGEST_SPECK = 0.05  # on top of the smallest stroke

# Distances from the writing's box, in pen widths.
AMONG_STROKES = 2
DOT_REACH = 6, 14  # the bounds; within them, a share of the writing's width
CLEAN_DOT_REACH = 16  # where there is no dust
REACH_BY_WIDTH, REACH_BY_HEIGHT = 0.25, 0.6  # of the writing's box
WIDEST_SPACE = 2  # before a zero or a full stop, in heights of the writing; 1 if dusty

WIDEST_PEN = 1.5  # times the mean width of all strokes
DUSTY = 3  # specks in the margins
DUST_PERCENTILE = 95  # of their areas: the size of the dust
ABOVE_DUST = 1.5  # times that size: a dot

# An image with nothing but dust.
LONGEST_SPECK = 11  # pixels
CROWD = 4  # specks of like size: more are a crowd
SPECKS_TO_A_SIDE, CROWDED_SPECKS_TO_A_SIDE = 20, 5  # the image's shorter side over a speck's


def without_dust(mask: Mask) -> Mask:
    components = ConnectedComponents.of(mask)
    return components.mask_of(writing_among(components))


def writing_among(components: ConnectedComponents | RunComponents) -> Flags:
    """The components that belong to the writing; none if there is only dust."""
    areas, boxes = components.areas, components.boxes
    if is_only_dust(components):
        return np.zeros(len(components), bool)
    if len(components) == 1:
        return np.ones(1, bool)
    largest = int(areas.argmax())
    most, pen = int(areas[largest]), pen_width(padded(components.cropped(largest)))
    if most < LARGEST_BLOT * pen**2:  # a blot is no measure of the pen
        pen = min(pen, WIDEST_PEN * pen_width(padded(components.mask)))
    strokes = areas >= SMALLEST_STROKE * pen**2
    writing = (strokes & (areas >= SMALLEST_BODY * most)) | (areas == most)
    gaps, reach, level = _gaps(boxes, writing, pen)
    if gaps.max() <= reach:
        return writing | (areas > SMALLEST_DOT * pen**2)

    # Many specks far out are dust for sure, and tell how large the dust near the writing is.
    far = areas[(gaps > reach) & ~level & (areas < LARGEST_SPECK * most + SMALLEST_STROKE * pen**2)]
    dust = np.percentile(far, DUST_PERCENTILE) if len(far) >= DUSTY else 0
    solid = areas > max(ABOVE_DUST * dust, SMALLEST_LONE_DOT * pen**2)
    space = max((1 if dust else WIDEST_SPACE) * int(components.sizes[writing, 1].max()), reach)
    while True:  # each component that joins brings the next within reach, as in a row of zeros
        joining = solid & ~writing & ((strokes & (gaps < 2 * reach)) | (level & (gaps < space)))
        grows = (gaps[joining] > -pen).any()
        writing |= joining
        if not grows:
            break
        gaps, reach, level = _gaps(boxes, writing, pen)

    # Among the strokes a dot gets the benefit of the doubt, and on a clean page it may lie farther.
    least = np.where(gaps < AMONG_STROKES * pen, min(dust, SURE_DOT * pen**2), ABOVE_DUST * dust)
    far_dots = (areas >= SMALLEST_FAR_DOT * pen**2) & (gaps <= CLEAN_DOT_REACH * pen)
    near = (gaps <= reach) | ((not dust) & far_dots)
    return writing | (near & (areas > np.maximum(least, SMALLEST_DOT * pen**2)))


def is_only_dust(components: ConnectedComponents | RunComponents) -> bool:
    if not len(components):
        return True
    if (extent := components.sizes.max()) > LONGEST_SPECK:
        return False
    side = min(components.mask.shape)
    crowd = np.count_nonzero(components.areas > components.areas.max() / 4) > CROWD
    return bool(extent < side / (CROWDED_SPECKS_TO_A_SIDE if crowd else SPECKS_TO_A_SIDE))


def _gaps(boxes: np.ndarray, writing: Flags, pen: float) -> tuple[np.ndarray, float, Flags]:
    """Each box's distance from the writing's box, how far away a letter's dot usually may lie,
    and which boxes are level with the writing.
    """
    left, top, right, bottom = bounding_box(boxes[writing])
    by_width = min(max(REACH_BY_WIDTH * (right - left), DOT_REACH[0] * pen), DOT_REACH[1] * pen)
    reach = max(REACH_BY_HEIGHT * (bottom - top), by_width)
    across = np.maximum(left - boxes[:, 2], boxes[:, 0] - right)
    down = np.maximum(top - boxes[:, 3], boxes[:, 1] - bottom)
    return np.maximum(across, down), reach, down < 0
