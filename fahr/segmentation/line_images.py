"""Cut a line out of a page's ink and clean it, wherever the line came from.

A line with no writing raises an ImageError.
"""

import numpy as np

from fahr.errors import ImageError
from fahr.imaging.dust import without_dust
from fahr.imaging.ink import Ink


def cut_pixels(x: np.ndarray, y: np.ndarray) -> Ink:
    """The line that these pixels of ink were assigned to."""
    if not len(x):
        raise ImageError("the line has no ink")
    left, top = int(x.min()), int(y.min())
    mask = np.zeros((y.max() - top + 1, x.max() - left + 1), bool)
    mask[y - top, x - left] = True
    ink = Ink.of(without_dust(mask))
    return Ink(ink.mask, tuple(np.add(ink.box, (left, top) * 2).tolist()))
