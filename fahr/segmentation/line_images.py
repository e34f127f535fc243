"""Cut a line out of a page's ink and clean it, wherever the line came from.

A line with no writing raises an ImageError.
"""

import numpy as np

from fahr.errors import ImageError
from fahr.imaging.components import bounding_box
from fahr.imaging.dust import writing_among
from fahr.imaging.ink import Ink
from fahr.imaging.run_components import RunComponents

# Letter heights.
SMALLEST_PART = 0.35  # of a word in a finer hand
SMALLEST_WORD = 0.6  # its parts added up; it may be one digit


def cut_line(components: RunComponents, height: float = np.inf) -> Ink:
    """From the ink that was assigned to it. With a letter's `height`, no word counts as dust."""
    if not len(components):
        raise ImageError("the line has no ink")
    cropped = components.within(bounding_box(components.boxes))
    if not (keep := writing_among(cropped)).any():
        raise ImageError("the image is blank")
    # Far from the rest, as in a list, a word in a finer hand has been left out.
    sizes = components.sizes.max(1) / height
    while sizes[~keep & (sizes > SMALLEST_PART)].sum() > SMALLEST_WORD:
        if not (more := writing_among(cropped.subset(~keep))).any():
            break
        keep[~keep] = more
    box = bounding_box(components.boxes[keep])
    return Ink(components.subset(keep).runs.within(box).mask, box)
