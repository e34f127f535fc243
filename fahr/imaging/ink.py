"""The one way in: any image becomes a clean, cropped ink mask."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fahr.errors import ImageError
from fahr.imaging.binarize import binarize
from fahr.imaging.decode import Pixels, decode
from fahr.imaging.dust import writing_among
from fahr.imaging.edges import without_surroundings
from fahr.imaging.pieces import Mask, Pieces, around
from fahr.imaging.rules import without_rules

ImageSource = Any  # a path, a PIL image, an array, a tensor, Ink, or a function that makes Ink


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
    grey, size = decode(source)
    ink = cleaned(binarize(grey), grey)
    x, y = size[0] / grey.shape[1], size[1] / grey.shape[0]
    left, top, right, bottom = ink.box
    box = round(left * x), round(top * y), round(right * x), round(bottom * y)
    return Ink(ink.mask.copy(), box)  # a view would keep the whole page alive


def cleaned(mask: Mask, grey: Pixels) -> Ink:
    """The writing in a binarised image, without borders, dust and rules."""
    pieces = without_surroundings(Pieces.of(mask), grey)
    keep = writing_among(pieces)
    if keep.any() and (unruled := without_rules(pieces, keep)) is not None:
        # A lone line is a blank form if there is a page around it, and else it is the writing.
        _, top, _, bottom = around(pieces.boxes[keep])
        tight = len(grey) <= 3 * (bottom - top) < grey.shape[1] / 2
        if not tight or (unruled & pieces.only(keep)).any():
            pieces = without_surroundings(Pieces.of(unruled), grey)
            keep = writing_among(pieces)  # anew: the rule had a say in what counted as dust
    if not keep.any():
        raise ImageError("the image is blank")
    left, top, right, bottom = around(pieces.boxes[keep])
    return Ink(pieces.only(keep)[top:bottom, left:right], (left, top, right, bottom))
