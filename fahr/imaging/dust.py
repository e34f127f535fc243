"""Drop specks and keep a letter's dots: a dot is about as wide as the pen, and near a stroke."""

import numpy as np
from scipy import ndimage

from fahr.imaging.binarize import NEIGHBOURS, Mask, pen_width

# Areas in squared pen widths.
SMALLEST_DOT = 0.15
SMALLEST_STROKE = 2.5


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
    writing = areas >= (0.1 * areas.max() if strokes.any() else areas.max())
    writing &= strokes | (areas == areas.max())
    while True:
        gaps, reach = _gaps(boxes, writing, pen)
        joining = strokes & ~writing & (gaps < 2 * reach)
        if not joining.any():
            break
        writing |= joining

    # What lies far out is dust for sure, and tells how large the dust near the writing is.
    far = ~writing & (gaps > reach)
    dust = np.percentile(areas[far], 95) if far.sum() >= 3 else 0
    if far.sum() < 3:  # on a clean page, a dot of full size may lie farther
        far &= (areas < 0.5 * pen**2) | (gaps > 16 * pen)
    keep = writing | (~far & (areas > max(SMALLEST_DOT * pen**2, min(dust, 1.5 * pen**2))))
    return mask if keep.all() else np.append(False, keep)[pieces]


def _gaps(boxes: np.ndarray, writing: np.ndarray, pen: float) -> tuple[np.ndarray, float]:
    """Each box's distance from the writing's box, and how far away a dot usually may lie."""
    start, stop = boxes[writing, :2].min(0), boxes[writing, 2:].max(0)
    reach = max(0.6 * (stop[0] - start[0]), 0.25 * (stop[1] - start[1]), 6 * pen)
    return np.maximum(start - boxes[:, 2:], boxes[:, :2] - stop).max(1), reach
