"""Find the lines of a page with one column of writing, in its pixels alone."""

from contextlib import suppress

import numpy as np

from fahr.document.page import Line, Page
from fahr.errors import ImageError
from fahr.imaging.components import ConnectedComponents
from fahr.imaging.dust import is_only_dust
from fahr.imaging.ink import ImageSource, Ink, cleaned
from fahr.imaging.ruled_lines import faint_lines, find_ruling
from fahr.imaging.scan import Scan
from fahr.segmentation.assignment import assign_pixels
from fahr.segmentation.centerlines import Centerline, find_centerlines
from fahr.segmentation.component_kinds import is_graphic, is_stray, letter_height
from fahr.segmentation.deskew import PageTransform, skew_of_ruling, skew_of_writing
from fahr.segmentation.diagnostics import COLUMNS, DRAWING, SIDEWAYS, has_columns, has_drawing
from fahr.segmentation.line_images import cut_pixels
from fahr.segmentation.multiline import has_several_lines
from fahr.segmentation.page_cleaning import (
    median_pen_width,
    without_border,
    without_desk,
    without_ruling,
)
from fahr.segmentation.protocol import Segmentation

# Pen widths.
LOWEST_PAGE = 100  # a lower image may be the crop of a word or line
LONG_CROP = 150  # a narrower crop is not turned: a word has a slope of its own
LARGEST_DOT = 2  # squared: what is no larger has no say in where the lines run

CROP_SKEW = 3  # degrees: a crop with less is not turned either
SLOPING_CROP = 4  # width over height: a longer one gets a baseline that slopes
FEWEST_SIDEWAYS = 31  # components: fewer may line up steeply by chance
INK_MARGIN = 8  # pixels of paper around ink that is cropped already

# Letter heights.
POLYGON_STEP = 0.5
POLYGON_CORE = 0.25  # a polygon reaches this far to each side of the centerline, ink or not
BASELINE_STEP = 5
BASELINE_DROP = 0.125  # below the centerline

_Found = list[tuple[Ink, Centerline]]


def segment_image(source: ImageSource) -> Segmentation:
    """All lines are in one region. Each has its ink."""
    source = source() if callable(source) else source
    scan = Scan.of(np.pad(source.mask, INK_MARGIN) if isinstance(source, Ink) else source)
    pen = median_pen_width(scan.mask)
    mask = without_border(without_desk(scan.mask, scan.grey, pen), pen)
    skew, sideways = skew_of_writing(mask, pen)
    faint = faint_lines(scan.grey, mask, pen)
    transform = PageTransform.of(scan, skew_of_ruling(mask | faint, skew))
    mask = transform.deskewed(mask)
    ruling = find_ruling(mask, transform.deskewed(faint), pen)
    mask = without_ruling(mask, ruling, pen)
    rows, columns = scan.mask.shape
    cropped = rows < LOWEST_PAGE * pen and (abs(skew) < CROP_SKEW or columns < LONG_CROP * pen)
    if cropped and not has_several_lines(mask, strict=False):
        return _as_one_line(scan)

    components = ConnectedComponents.of(mask)
    if is_only_dust(components):
        return _segmentation(scan, transform, [])
    pen = median_pen_width(mask)
    height = letter_height(components, pen)
    graphics = is_graphic(components, height)
    writing = components.subset(~graphics)
    found = _find_lines(writing, height, pen, transform)
    signs = {
        SIDEWAYS: sideways and len(writing) >= FEWEST_SIDEWAYS,
        COLUMNS: not sideways and has_columns([ink for ink, _ in found], ruling, height),
        DRAWING: has_drawing(components, graphics, height),
    }
    return _segmentation(scan, transform, found, height, tuple(filter(signs.get, signs)))


def _find_lines(
    components: ConnectedComponents, height: float, pen: float, transform: PageTransform
) -> _Found:
    if not len(components):
        return []
    components = components.subset(~is_stray(components, height, pen, transform))
    strokes = components.mask_of(components.areas > LARGEST_DOT * pen**2)
    if not (centerlines := find_centerlines(strokes, height)):
        return []
    x, y, lines = assign_pixels(components, centerlines, height, pen)
    found = []
    for number, centerline in enumerate(centerlines):
        with suppress(ImageError):  # it was no line
            found.append((cut_pixels(x[lines == number], y[lines == number]), centerline))
    return found


def _as_one_line(scan: Scan) -> Segmentation:
    """The ink is that which `load_ink` gives."""
    transform = PageTransform.of(scan)
    try:
        ink = cleaned(scan)
    except ImageError:
        return _segmentation(scan, transform, [])
    left, top, right, _ = ink.box
    y, x = np.nonzero(ink.mask)
    slope = np.polyfit(x, y, 1)[0] if right - left > SLOPING_CROP * len(ink.mask) else 0
    ends = np.array([0, right - left])
    centerline = Centerline(left + ends, top + np.median(y - slope * x) + slope * ends)
    return _segmentation(scan, transform, [(ink, centerline)], len(ink.mask) / 2)


def _segmentation(
    scan: Scan,
    transform: PageTransform,
    found: _Found,
    height: float = 0,
    doubts: tuple[str, ...] = (),
) -> Segmentation:
    lines = tuple(_outlined(ink, centerline, height, transform) for ink, centerline in found)
    page = Page(scan.path, scan.size, lines, doubts=doubts, rotation=round(transform.angle, 2))
    return Segmentation(page, tuple(ink for ink, _ in found), scan, (transform,) * len(found))


def _outlined(ink: Ink, centerline: Centerline, height: float, transform: PageTransform) -> Line:
    """The polygon follows the top and the bottom of the ink."""
    left, top, right, bottom = ink.box
    starts = np.arange(0, right - left, max(round(POLYGON_STEP * height), 2))
    blocks = np.logical_or.reduceat(ink.mask, starts, axis=1)
    x, core = np.append(left + starts, right), POLYGON_CORE * height
    middle, inked = centerline.at(x[:-1]).clip(top, bottom), blocks.any(0)
    tops = np.minimum(np.where(inked, top + blocks.argmax(0), np.inf), middle - core)
    ends = np.maximum(np.where(inked, bottom - blocks[::-1].argmax(0), 0), middle + core)
    upper = np.minimum(np.append(tops, np.inf), np.append(np.inf, tops)).clip(top)
    lower = np.maximum(np.append(ends, 0), np.append(0, ends)).clip(None, bottom)
    polygon = np.concatenate((np.stack((x, upper), 1), np.stack((x, lower), 1)[::-1]))
    along = np.linspace(left, right, 2 + int((right - left) / (BASELINE_STEP * height)))
    below = (centerline.at(along) + BASELINE_DROP * height).clip(top, bottom)
    baseline = transform.points(np.stack((along, below), 1))
    return Line("", 0.0, transform.box(polygon), transform.points(polygon), baseline)
