"""Take the lighting out of an image."""

import cv2
import numpy as np

DIMMEST_PAPER = 40  # grey level: noise on a black desk is not to be amplified


def darkness(grey: np.ndarray, reach: int) -> np.ndarray:
    """The share of the paper's light that each pixel lacks, in 255ths.

    The paper is looked for within `reach` pixels, so a shadow or a wide tint counts as paper.
    """
    square = np.ones((2 * reach + 1,) * 2, np.uint8)
    # Continued outwards, a strip of desk at the edge is wide too.
    wider = cv2.copyMakeBorder(cv2.blur(grey, (3, 3)), *(reach,) * 4, cv2.BORDER_REPLICATE)
    paper = cv2.morphologyEx(wider, cv2.MORPH_CLOSE, square)[reach:-reach, reach:-reach]
    return cv2.divide(cv2.subtract(paper, grey), np.maximum(paper, DIMMEST_PAPER), scale=255)
