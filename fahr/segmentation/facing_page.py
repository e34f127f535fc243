"""Find the strip of a book's facing page that a scan of one page often takes in."""

import cv2
import numpy as np

from fahr.imaging.components import ConnectedComponents, Mask, as_bytes
from fahr.imaging.morphology import dilated

WIDEST = 0.45  # of the page's width: what is wider is read as a page of its own
SHORTEST = 0.5  # of the page's height
FEWEST_CUT = 2  # strokes that run off the image
GAP = 0.12  # of the image's side: where a gutter fades for less, it still parts the pages


def facing_strip(writing: Mask, off_page: Mask) -> Mask:
    """Like `off_page`: narrow paper beyond a gutter, whose writing the image's edge cuts.

    The two masks cover the same image, and `writing` may be finer.
    """
    strip = np.zeros_like(off_page)
    if not (off_page.any() and writing.any()):
        return strip
    inked = (
        cv2.resize(
            as_bytes(writing) * np.uint8(255), off_page.shape[::-1], interpolation=cv2.INTER_AREA
        )
        > 0
    )
    for turns in range(4):  # so that each side in turn is the left one
        np.rot90(strip, turns)[:] |= _strip_at_left(
            *(np.rot90(m, turns) for m in (inked, off_page))
        )
    return strip


def _strip_at_left(inked: Mask, off_page: Mask) -> Mask:
    gutters = dilated(off_page, 1, round(GAP * len(off_page)) | 1)
    sheets = ConnectedComponents.of(~gutters)
    if len(sheets) < 2:
        return np.zeros_like(inked)
    page = np.bincount(sheets.labels[inked], minlength=len(sheets) + 1)[1:].argmax()
    width, height = sheets.sizes[page]
    edge = inked[:, 0]
    cut = np.bincount(sheets.labels[1:, 0][edge[1:] & ~edge[:-1]], minlength=len(sheets) + 1)[1:]
    narrow = (sheets.sizes[:, 0] < WIDEST * width) & (sheets.sizes[:, 1] > SHORTEST * height)
    strips = sheets.mask_of(narrow & (cut >= FEWEST_CUT))
    return dilated(strips, 1, round(GAP * len(off_page)) | 1)
