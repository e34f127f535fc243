"""Drop specks and keep the dots of letters, zeros and full stops.

A dot is about as wide as the pen, and lies near a stroke or in a row with the writing.
"""

import numpy as np

from fahr.imaging.pieces import Flags, Mask, Pieces, around, padded, pen_width

# Areas in squared pen widths.
SMALLEST_DOT = 0.15
SMALLEST_LONE_DOT = 0.4
SMALLEST_STROKE = 2.5

DUSTY = 3  # specks in the margins
WIDEST_SPACE = 2  # before a zero or a full stop, in heights of the writing; 1 if dusty


def without_dust(mask: Mask) -> Mask:
    pieces = Pieces.of(mask)
    return pieces.only(writing_among(pieces))


def writing_among(pieces: Pieces) -> Flags:
    """The pieces that belong to the writing; none if there is only dust."""
    areas, boxes = pieces.areas, pieces.boxes
    if is_only_dust(pieces):
        return np.zeros(len(pieces), bool)
    if len(pieces) == 1:
        return np.ones(1, bool)
    largest = int(areas.argmax())
    most, pen = int(areas[largest]), pen_width(padded(pieces.cropped(largest)))
    if most < 12 * pen**2:  # a blot is no measure of the pen
        pen = min(pen, 1.5 * pen_width(padded(pieces.mask)))
    strokes = areas >= SMALLEST_STROKE * pen**2
    writing = (strokes & (areas >= 0.1 * most)) | (areas == most)
    gaps, reach, level = _gaps(boxes, writing, pen)
    if gaps.max() <= reach:
        return writing | (areas > SMALLEST_DOT * pen**2)

    # Many specks far out are dust for sure, and tell how large the dust near the writing is.
    far = areas[(gaps > reach) & ~level & (areas < 0.05 * most + SMALLEST_STROKE * pen**2)]
    dust = np.percentile(far, 95) if len(far) >= DUSTY else 0
    solid = areas > max(1.5 * dust, SMALLEST_LONE_DOT * pen**2)
    space = max((1 if dust else WIDEST_SPACE) * int(pieces.sizes[writing, 1].max()), reach)
    while True:  # each piece that joins brings the next within reach, as in a row of zeros
        joining = solid & ~writing & ((strokes & (gaps < 2 * reach)) | (level & (gaps < space)))
        grows = (gaps[joining] > -pen).any()
        writing |= joining
        if not grows:
            break
        gaps, reach, level = _gaps(boxes, writing, pen)

    # Among the strokes a dot gets the benefit of the doubt, and on a clean page it may lie farther.
    least = np.where(gaps < 2 * pen, min(dust, 1.5 * pen**2), 1.5 * dust)
    near = (gaps <= reach) | ((not dust) & (areas >= 0.5 * pen**2) & (gaps <= 16 * pen))
    return writing | (near & (areas > np.maximum(least, SMALLEST_DOT * pen**2)))


def is_only_dust(pieces: Pieces) -> bool:
    if not len(pieces):
        return True
    extent, side = pieces.sizes.max(), min(pieces.mask.shape)
    if extent >= 12:
        return False
    crowd = np.count_nonzero(pieces.areas > pieces.areas.max() / 4) > 4
    return bool(extent < side / (5 if crowd else 20))


def _gaps(boxes: np.ndarray, writing: Flags, pen: float) -> tuple[np.ndarray, float, Flags]:
    """Each box's distance from the writing's box, how far away a letter's dot usually may lie,
    and which boxes are level with the writing.
    """
    left, top, right, bottom = around(boxes[writing])
    height = bottom - top
    reach = max(0.6 * height, min(0.25 * (right - left), 14 * pen), 6 * pen)
    across = np.maximum(left - boxes[:, 2], boxes[:, 0] - right)
    down = np.maximum(top - boxes[:, 3], boxes[:, 1] - bottom)
    return np.maximum(across, down), reach, down < 0
