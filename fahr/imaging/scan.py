"""An image that is decoded and binarised once, for all the steps that need it."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

from fahr.imaging.binarize import binarize
from fahr.imaging.components import Mask
from fahr.imaging.decode import Pixels, decode, decode_in_colour


@dataclass(frozen=True, eq=False)
class Scan:
    grey: Pixels  # (height, width); a large image is reduced, and a fax is stretched
    mask: Mask  # like `grey`: all that is darker than the paper, as yet uncleaned
    size: tuple[int, int]  # width and height of the upright original
    path: str = ""
    colour: Pixels | None = None  # a smaller copy in RGB, if one was asked for and it is not grey

    @classmethod
    def of(cls, source: Any, *, in_colour: bool = False) -> "Scan":
        """From all that `decode` takes. A scan comes back itself."""
        if isinstance(source, Scan):
            return source
        grey, size, colour = decode_in_colour(source) if in_colour else (*decode(source), None)
        return cls(grey, binarize(grey), size, path_of(source), colour)


def path_of(source: Any) -> str:
    """Empty if the image is no file."""
    if isinstance(source, Scan):
        return source.path
    return str(source) if isinstance(source, str | PathLike) else ""
