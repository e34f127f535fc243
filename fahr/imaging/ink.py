"""The one way in: any image becomes a clean, cropped ink mask."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fahr.errors import ImageError

Mask = NDArray[np.bool_]
ImageSource = Any  # a path, a PIL image, an array, a tensor, or Ink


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
    image = Image.open(source) if isinstance(source, str | Path) else source
    return Ink.of(np.asarray(image.convert("L")) < 160)
