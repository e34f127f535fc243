"""What the pieces of ink on a page are, judged by their size and shape alone."""

import cv2
import numpy as np

from fahr.imaging.pieces import Flags, Pieces, as_bytes
from fahr.layout.turning import Frame

# In letter heights.
SMALLEST_LETTER = 0.55
TALLEST = 9  # lines that touch make tall pieces, but not this tall

WINDING = 1.25  # a piece's half outline over its diagonal: 1 for a straight stroke
MARGIN = 0.05  # of the image


def letter_height(pieces: Pieces, pen: float) -> float:
    """The height of the usual joined piece. Dots have no say, and one huge piece has little."""
    heights = pieces.sizes[:, 1]
    strokes = pieces.areas > 4 * pen**2
    if not strokes.any():
        return float(heights.max())
    weights = np.minimum(pieces.areas, np.percentile(pieces.areas[strokes], 80)) * strokes
    return max(float(np.quantile(heights, 0.5, weights=weights, method="inverted_cdf")), 3 * pen)


def is_winding(pieces: Pieces, height: float) -> Flags:
    """The pieces that must be letters. A kaf's loose bar, a madda and joined dots are plainer."""
    outlines = np.zeros(len(pieces))
    contours, _ = cv2.findContours(as_bytes(pieces.mask), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    for contour in contours:
        number = int(pieces.labels[contour[0, 0, 1], contour[0, 0, 0]]) - 1
        outlines[number] = max(outlines[number], cv2.arcLength(contour, True))
    diagonals = np.hypot(*pieces.sizes.T)
    return (outlines / 2 > WINDING * diagonals) & (diagonals > height)


def is_shape(pieces: Pieces, height: float) -> Flags:
    """The pieces that are too tall for letters of that height, or too long and straight."""
    shapes = pieces.sizes[:, 1] > TALLEST * height
    for number in np.flatnonzero(pieces.sizes.max(1) > 3 * height).tolist():
        _, sides, _ = cv2.minAreaRect(cv2.findNonZero(as_bytes(pieces.cropped(number))))
        shapes[number] |= min(sides) < min(0.4 * height, max(sides) / 14)
    return shapes


def is_stray(pieces: Pieces, height: float, pen: float, frame: Frame) -> Flags:
    """The pieces in groups that stand apart and are no words: specks, or bits of a paper's edge."""
    step = max(round(height / 4), 1)
    y, x = np.divmod(np.flatnonzero(pieces.mask), pieces.mask.shape[1])
    small = np.zeros(np.add(pieces.mask.shape, step) // step, np.uint8)
    small[y // step, x // step] = 1
    groups = Pieces.of(cv2.dilate(small, np.ones((7, 9), np.uint8)).view(bool))
    group = np.zeros(len(pieces), int)
    group[pieces.labels[y, x] - 1] = groups.labels[y // step, x // step]
    middles = np.array(frame.points((pieces.boxes[:, :2] + pieces.boxes[:, 2:]) / 2)) / frame.size
    inside = (np.abs(middles - 0.5) < 0.5 - MARGIN).all(1)
    tall = pieces.sizes[:, 1] > SMALLEST_LETTER * height
    worded = np.bincount(group, pieces.areas * is_winding(pieces, height)) > 3 * pen * height
    return ~(worded[group] | np.isin(group, group[inside & tall]))
