"""Tell a page from one piece of writing, cheaply."""

import cv2
import numpy as np

from fahr.imaging.components import Mask, as_bytes, pen_width
from fahr.imaging.run_components import RunComponents
from fahr.segmentation.assignment import assign_ink
from fahr.segmentation.centerlines import find_centerlines
from fahr.segmentation.component_kinds import letter_height

LOWEST, NARROWEST = 14, 20  # pen widths: two lines need more
FEWEST_LETTERS = 4  # components in a line that counts
SMALLEST_AREA, SMALLEST_HEIGHT = 5, 0.5  # of those: in squared pen widths, and in letter heights
WORKING_PEN = 1.8  # pixels: the mask is reduced until the pen is about this wide


def has_several_lines(mask: Mask, strict: bool = True) -> bool:
    """Whether lines of writing lie one above another. If `strict`, one short word is no line."""
    pen, fewest = pen_width(mask), FEWEST_LETTERS if strict else 2
    if not pen or len(mask) < LOWEST * pen or mask.shape[1] < NARROWEST * pen:
        return False
    if (step := int(pen / WORKING_PEN)) > 1:
        wider = cv2.dilate(as_bytes(mask), np.ones((step - 1, step - 1), np.uint8))
        mask = wider[::step, ::step].astype(bool)
        pen = pen_width(mask)
    components = RunComponents.of(mask)
    letters = components.areas > SMALLEST_AREA * pen**2
    if np.count_nonzero(letters) < 2 * fewest:
        return False
    height = letter_height(components, pen)
    letters &= components.sizes[:, 1] > SMALLEST_HEIGHT * height
    left, top, right, bottom = components.boxes[letters].T[..., None]
    near = left - right.T < height
    stacked = (top - bottom.T > 0) & near & near.T  # (letters, letters): one is under the other
    if min(np.count_nonzero(stacked.any(0)), np.count_nonzero(stacked.any(1))) < fewest:
        return False
    centerlines = find_centerlines(components.runs, height)
    if len(centerlines) < 2:
        return False
    pieces, lines = assign_ink(components, centerlines, height, pen)
    line_of = np.zeros(len(components), int)
    line_of[pieces.owners] = lines + 1
    return bool(np.count_nonzero(np.bincount(line_of[letters], minlength=1)[1:] >= fewest) > 1)
