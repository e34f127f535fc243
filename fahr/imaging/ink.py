"""The one way in: any image becomes a clean, cropped ink mask."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fahr.errors import ImageError
from fahr.imaging.borders import without_border
from fahr.imaging.components import ConnectedComponents, Mask, bounding_box
from fahr.imaging.dust import writing_among
from fahr.imaging.rule_removal import without_rules
from fahr.imaging.scan import Scan

# A path, a PIL image, an array, a tensor, a Scan, Ink, or a function that makes Ink.
ImageSource = Any

TIGHT_HEIGHT, TIGHT_WIDTH = 3, 6  # heights of a lone line: the most and least of its tight crop


@dataclass(frozen=True, slots=True)
class Ink:
    """A (height, width) mask cropped to the writing, and its box in the original image's pixels."""

    mask: Mask
    box: tuple[int, int, int, int]  # left, top, right, bottom

    @classmethod
    def of(cls, mask: Mask) -> "Ink":
        """Crop a mask in which True is ink."""
        rows, columns = np.flatnonzero(mask.any(1)), np.flatnonzero(mask.any(0))
        if not rows.size:
            raise ImageError("the image is blank")
        left, top, right, bottom = map(int, (columns[0], rows[0], columns[-1] + 1, rows[-1] + 1))
        return cls(mask[top:bottom, left:right], (left, top, right, bottom))


def load_ink(source: ImageSource) -> Ink:
    """Decode, binarise, clean and crop. An ImageError gives the cause; callers add the name."""
    if isinstance(source, Ink):
        return source
    if callable(source):
        return source()
    scan = Scan.of(source)
    ink = cleaned(scan)
    x, y = scan.size[0] / scan.grey.shape[1], scan.size[1] / len(scan.grey)
    left, top, right, bottom = ink.box
    box = round(left * x), round(top * y), round(right * x), round(bottom * y)
    return Ink(ink.mask.copy(), box)  # a view would keep the whole page alive


def cleaned(scan: Scan) -> Ink:
    """The writing without borders, dust and rules. Its box is in the pixels of `scan.grey`."""
    grey = scan.grey
    components = without_border(ConnectedComponents.of(scan.mask), grey)
    keep = writing_among(components)
    if keep.any() and (unruled := without_rules(components, keep)) is not None:
        # A lone line is a blank form if there is a page around it, and else it is the writing.
        _, top, _, bottom = bounding_box(components.boxes[keep])
        height = bottom - top
        tight = len(grey) <= TIGHT_HEIGHT * height and grey.shape[1] > TIGHT_WIDTH * height
        if not tight or (unruled & components.mask_of(keep)).any():
            components = without_border(ConnectedComponents.of(unruled), grey)
            keep = writing_among(components)  # anew: the rule had a say in what counted as dust
    if not keep.any():
        raise ImageError("the image is blank")
    left, top, right, bottom = bounding_box(components.boxes[keep])
    return Ink(components.mask_of(keep)[top:bottom, left:right], (left, top, right, bottom))
