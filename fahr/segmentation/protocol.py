"""What every way of finding lines gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from fahr.document.layout_file import LayoutFile
from fahr.document.page import Page
from fahr.errors import ImageError
from fahr.imaging.ink import ImageSource, Ink
from fahr.imaging.scan import Scan
from fahr.segmentation.deskew import PageTransform


@dataclass(frozen=True)
class Orientations:
    """The other ways in which a page may lie. Each, and the page's own, may be upside down."""

    angles: tuple[float, ...]  # as `Page.rotation`
    segment: Callable[[float], "Segmentation"]  # the page at an angle


@dataclass(frozen=True)
class Segmentation:
    """A page without text, and all that was opened to make it, so that nothing is opened again."""

    page: Page
    line_images: tuple[Ink | ImageError, ...]  # for each of the page's lines, or why it has none
    scan: Scan
    transforms: tuple[PageTransform, ...] = ()  # of each line's ink, unless its box is the page's
    keep_empty: bool = False  # whether a line stays that cannot be read, as a given one must
    layout_file: LayoutFile | None = None  # that gave the lines
    orientations: Orientations | None = None  # unless it is known which way is up

    @property
    def inks(self) -> list[Ink]:
        """Of the lines that have any, in reading order."""
        return [image for image in self.line_images if isinstance(image, Ink)]


class Segmenter(Protocol):
    def __call__(self, source: ImageSource, /) -> Segmentation:
        """A page that cannot be used raises a FahrError. A blank one has no lines."""
