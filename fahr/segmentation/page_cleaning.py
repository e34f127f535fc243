"""Find a page's writing: the page network says where it is, and a threshold gives its edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from os import PathLike
from typing import TYPE_CHECKING

import cv2
import numpy as np

from fahr.imaging.binarize import binarize, dark_strokes, median_pen_width
from fahr.imaging.components import ConnectedComponents, Mask, as_bytes
from fahr.imaging.decode import WORKING_PIXELS, Pixels, decode_in_colour
from fahr.imaging.ink import ImageSource
from fahr.imaging.morphology import dilated, opened
from fahr.imaging.ruled_lines import Ruling, band_of, faint_lines
from fahr.imaging.scan import Scan, path_of
from fahr.segmentation.facing_page import facing_strip
from fahr.segmentation.multiline import has_several_lines
from fahr.segmentation.overview import Overview, resized

if TYPE_CHECKING:
    from fahr.segmentation.page_network import PageNetwork

ONLY_FAINT = (
    "faint writing was left out as show-through from the other side of the paper: "
    "--page-network none reads it"
)
STRIP = "a strip of the facing page, cut by the image's edge, was left out"

# The network's logits. What is likely counts if it is joined to what is sure (hysteresis).
LIKELY, SURE = 0.5, 1.0
LIKELY_AS_INK, SURE_AS_INK = -2.0, -0.5  # for a pixel that is like the page's ink
CERTAIN = 2.5  # needed by a stray part of a mark

# Darkness is in 255ths of the paper's light.
LIKE_INK, COLOUR_NOISE = 0.75, 8  # in each colour, this share of the ink's darkness less so much
DOT_LIKE_INK = 0.5  # the same for a dot, which blur makes paler
PALE_INK = 56  # stray writing that is paler is the other side's, on a blank page

# The share of a mark, or of all marks, that the network takes for writing.
STRAY, NEARLY_ALL = 0.1, 0.85

# Pen widths.
LARGEST_DOT = 3
DOT_REACH = 5  # from a dot to its letter

TRUE_PEN = 0.7  # of the width that was measured at a coarser scale

# Pixels.
FINE_PEN, ENLARGED_PEN = 3.2, 5  # an image whose pen is no wider is enlarged to the second
ENLARGED_BLUR = 0.6  # less than usual, as such an image is smooth already
LEAST_ZOOM = 1.3  # times: less is not worth it
SHRED_BAND = 7  # around a rule
SHRED_PENS = 2.5, 4  # from each of these pen widths on, a stroke is one pixel thicker than a shred


@dataclass(frozen=True)
class CleanPage:
    scan: Scan  # its mask has all that is dark on the sheet, such as ruled lines. May be enlarged
    writing: Mask  # like that mask
    pen: float  # the width of a stroke, in those pixels
    decoded: Pixels  # the grey image before it was enlarged
    doubts: tuple[str, ...] = ()
    off_page: Mask | None = None  # like the scan's mask: the desk, a border or a gutter

    def faint_lines(self) -> Mask:
        """What may be a pale rule. It is looked for on the sheet alone."""
        faint = faint_lines(self.scan.grey, self.scan.mask, self.pen)
        return faint if self.off_page is None else faint & ~self.off_page

    def as_for_a_word(self) -> Scan:
        """As `Scan.of` gives it, without the network."""
        return replace(self.scan, grey=self.decoded, mask=binarize(self.decoded))


Cleaner = Callable[[ImageSource], CleanPage]


def cleaner_for(name: str | PathLike[str]) -> Cleaner:
    """With the page network of a file or a run's folder, with "pretrained", or with "none"."""
    if name == "none":
        return thresholded_page
    return partial(clean_page, network=_shipped() if name == "pretrained" else _loaded(name))


def thresholded_page(source: ImageSource) -> CleanPage:
    """All that is darker than the paper counts as writing."""
    scan = Scan.of(source)
    return CleanPage(scan, scan.mask, median_pen_width(scan.mask), scan.grey)


def clean_page(source: ImageSource, network: PageNetwork | None = None) -> CleanPage:
    """With the shipped network, unless another is given."""
    given = isinstance(source, Scan)
    grey, size, colour = (
        (source.grey, source.size, source.colour) if given else decode_in_colour(source)
    )
    overview = Overview.of(grey, colour)
    writing_logits, off_page_logits = (network or _shipped()).logits(overview.rgb)
    where, off_page = _writing(writing_logits, overview), off_page_logits > 0
    doubts = []
    if (strip := facing_strip(where, off_page)).any():
        where, off_page = where & ~_spread(strip, where.shape), off_page | strip
        doubts.append(STRIP)
    if not where.any() and has_several_lines(overview.marks):
        doubts.append(ONLY_FAINT)

    def thresholded(grey: Pixels, pen: float, blur: float = 0) -> CleanPage:
        marks = _marks(grey, overview, pen, blur)
        writing = _completed(marks & _spread(where, grey.shape), marks)
        outside = _spread(off_page, grey.shape) if off_page.any() else None
        marks = marks if outside is None else writing | (marks & ~outside)
        pen = median_pen_width(writing) if writing.any() else pen
        scan = Scan(grey, marks, size, path_of(source))
        return CleanPage(scan, writing, pen, decoded, tuple(doubts), outside)

    decoded = grey
    page = thresholded(grey, overview.pen * len(grey) / len(overview.grey))
    zoom = min(ENLARGED_PEN / page.pen, (WORKING_PIXELS / 2 / grey.size) ** 0.5)
    if page.pen > FINE_PEN or zoom < LEAST_ZOOM or _has_two_tones(grey):
        return page
    larger = resized(grey, tuple(round(side * zoom) for side in grey.shape))
    return thresholded(larger, page.pen * zoom, ENLARGED_BLUR)


def without_ruling(mask: Mask, ruling: Ruling, pen: float) -> Mask:
    """Without the ruled lines, and without the shreds that they leave beside them."""
    if not (ruling.horizontal or ruling.vertical) or not (rules := ruling.erasable()).any():
        return mask
    rest, side = mask & ~rules, 1 + sum(pen >= width for width in SHRED_PENS)
    shreds = dilated(rules, SHRED_BAND, SHRED_BAND) & ~opened(rest, side, side)
    crossings = band_of((*ruling.horizontal, *ruling.vertical), mask.shape) & ~rules
    return rest & (dilated(crossings, SHRED_BAND, SHRED_BAND) | ~shreds)


def _writing(logits: np.ndarray, overview: Overview) -> Mask:
    """What has the colour of the page's ink gets the benefit of the doubt, as under a stamp."""
    if not (sure := logits > SURE).any():
        return sure
    darkness = overview.darkness()
    ink = np.median(darkness[sure], 0)
    if ink.max() < PALE_INK and sure.sum() < STRAY * overview.marks.sum():
        return np.zeros_like(sure)
    like_ink = _as_dark_as(darkness, LIKE_INK * ink)
    likely = ConnectedComponents.of((logits > LIKELY) | (like_ink & (logits > LIKELY_AS_INK)))
    keep = likely.meeting(sure | (like_ink & (logits > SURE_AS_INK)))
    marks = ConnectedComponents.of(overview.marks)
    rejected = marks.mask_of(_shares(marks, likely.mask) < STRAY)  # such as a rule, but for its end
    writing = likely.mask_of(keep & (likely.meeting(logits > CERTAIN) | ~likely.meeting(rejected)))
    return writing | _dots(marks, writing, _as_dark_as(darkness, DOT_LIKE_INK * ink), overview.pen)


def _dots(marks: ConnectedComponents, writing: Mask, dark: Mask, pen: float) -> Mask:
    """The small dark marks beside the writing. The network takes some of them for dust."""
    reach = 2 * round(DOT_REACH * pen) + 1
    small = marks.sizes.max(1) <= LARGEST_DOT * pen + 1
    near = marks.meeting(dilated(writing, reach, reach))
    return marks.mask_of(small & near & marks.meeting(dark))


def _as_dark_as(darkness: np.ndarray, least: np.ndarray) -> Mask:
    """In each of the three colours."""
    return cv2.inRange(darkness, least - COLOUR_NOISE, np.full(3, 255.0)) > 0


def _completed(writing: Mask, marks: Mask) -> Mask:
    """With the whole of each mark that is nearly all writing: a long join may look like a rule."""
    components = ConnectedComponents.of(marks)
    return writing | components.mask_of(_shares(components, writing) > NEARLY_ALL)


def _shares(components: ConnectedComponents, mask: Mask) -> np.ndarray:
    """(components,): how much of each lies in the mask."""
    inside = np.bincount(components.labels[mask], minlength=len(components) + 1)[1:]
    return inside / components.areas


def _marks(grey: Pixels, overview: Overview, pen: float, blur: float) -> Mask:
    grey = 255 - grey if overview.inverted else grey
    if _has_two_tones(grey):
        return grey < grey.max()
    return dark_strokes(grey, TRUE_PEN * pen, blur)


def _has_two_tones(grey: Pixels) -> bool:
    histograms = (cv2.calcHist([x], [0], None, [256], [0, 256]) for x in (grey[::16], grey))
    return all(np.count_nonzero(each) <= 2 for each in histograms)  # a few rows mostly tell


def _spread(mask: Mask, shape: tuple[int, ...]) -> Mask:
    """At a larger size, with smooth edges that are a little further out."""
    return cv2.resize(as_bytes(mask) * np.uint8(255), (shape[1], shape[0])) > 64


@cache
def _shipped() -> PageNetwork:
    return _loaded("pretrained")


def _loaded(name: str | PathLike[str]) -> PageNetwork:
    from fahr.segmentation.page_network_file import load_page_network  # which needs torch

    return load_page_network(name).folded()
