"""Tell a page from one piece of writing, cheaply."""

import cv2
import numpy as np

from fahr.imaging.pieces import Mask, Pieces, as_bytes, pen_width
from fahr.layout.letters import letter_height
from fahr.layout.owners import owners_of
from fahr.layout.tracks import find_tracks

LOWEST, NARROWEST = 14, 20  # pen widths: two lines need more
FEWEST_LETTERS = 4  # joined pieces in a line that counts


def has_several_lines(mask: Mask, strict: bool = True) -> bool:
    """Whether lines of writing lie one above another. If `strict`, one short word is no line."""
    pen, fewest = pen_width(mask), FEWEST_LETTERS if strict else 2
    if not pen or len(mask) < LOWEST * pen or mask.shape[1] < NARROWEST * pen:
        return False
    if (step := int(pen / 1.8)) > 1:
        wider = cv2.dilate(as_bytes(mask), np.ones((step - 1, step - 1), np.uint8))
        mask = wider[::step, ::step].astype(bool)
        pen = pen_width(mask)
    pieces = Pieces.of(mask)
    letters = pieces.areas > 5 * pen**2
    if np.count_nonzero(letters) < 2 * fewest:
        return False
    height = letter_height(pieces, pen)
    letters &= pieces.sizes[:, 1] > 0.5 * height
    left, top, right, bottom = pieces.boxes[letters].T[..., None]
    near = left - right.T < height
    stacked = (top - bottom.T > 0) & near & near.T  # (letters, letters): one is under the other
    if min(np.count_nonzero(stacked.any(0)), np.count_nonzero(stacked.any(1))) < fewest:
        return False
    tracks = find_tracks(mask, height)
    if len(tracks) < 2:
        return False
    x, y, owners = owners_of(pieces, tracks, height, pen)
    owner = np.zeros(len(pieces), int)
    owner[pieces.labels[y, x] - 1] = owners + 1
    return bool(np.count_nonzero(np.bincount(owner[letters], minlength=1)[1:] >= fewest) > 1)
