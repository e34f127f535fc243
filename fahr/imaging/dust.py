"""Drop specks and keep a letter's dots: a dot is about as wide as the pen, and near a stroke."""

import numpy as np
from scipy import ndimage

from fahr.imaging.binarize import NEIGHBOURS, Mask, pen_width

# Areas in squared pen widths.
SMALLEST_DOT = 0.15
SMALLEST_STROKE = 2.5

DUSTY = 3  # specks in the margins


def without_dust(mask: Mask) -> Mask:
    """The pieces of ink that belong to the writing; none if there is only dust."""
    pieces, count = ndimage.label(mask, NEIGHBOURS)
    if not count:
        return mask
    areas = np.bincount(pieces[mask])[1:]
    slices = ndimage.find_objects(pieces)
    boxes = np.array([(y.start, x.start, y.stop, x.stop) for y, x in slices])
    extent = (boxes[:, 2:] - boxes[:, :2]).max()
    crowd = np.count_nonzero(areas > areas.max() / 4) > 4
    if extent < min(min(mask.shape) / 20, 12) or (crowd and extent < min(min(mask.shape) / 5, 12)):
        return np.zeros_like(mask)

    largest = areas.argmax()
    pen = pen_width(np.pad(pieces[slices[largest]] == largest + 1, 1))
    strokes = areas >= SMALLEST_STROKE * pen**2
    writing = (strokes & (areas >= 0.1 * areas.max())) | (areas == areas.max())
    gaps, reach = _gaps(boxes, writing, pen)

    # Many specks far out are dust for sure, and tell how large the dust near the writing is.
    far = areas[(gaps > reach) & (areas < 0.05 * areas.max() + SMALLEST_STROKE * pen**2)]
    dust = np.percentile(far, 95) if len(far) >= DUSTY else 0
    while (joining := strokes & ~writing & (areas > 1.5 * dust) & (gaps < 2 * reach)).any():
        writing |= joining
        gaps, reach = _gaps(boxes, writing, pen)

    # Among the strokes a dot gets the benefit of the doubt, and on a clean page it may lie farther.
    least = np.where(gaps < 2 * pen, min(dust, 1.5 * pen**2), 1.5 * dust)
    near = (gaps <= reach) | ((not dust) & (areas >= 0.5 * pen**2) & (gaps <= 16 * pen))
    keep = writing | (near & (areas > np.maximum(least, SMALLEST_DOT * pen**2)))
    return mask if keep.all() else np.append(False, keep)[pieces]


def _gaps(boxes: np.ndarray, writing: np.ndarray, pen: float) -> tuple[np.ndarray, float]:
    """Each box's distance from the writing's box, and how far away a dot usually may lie."""
    start, stop = boxes[writing, :2].min(0), boxes[writing, 2:].max(0)
    reach = max(0.6 * (stop[0] - start[0]), 0.25 * (stop[1] - start[1]), 6 * pen)
    return np.maximum(start - boxes[:, 2:], boxes[:, :2] - stop).max(1), reach
