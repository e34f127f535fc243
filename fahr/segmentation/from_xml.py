"""Take the regions and lines of an ALTO or PAGE file, and find their ink in its image."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from os import PathLike

import numpy as np

from fahr.document.layout_file import LayoutFile
from fahr.document.page import Box, Line, Page, Points, bounds, corners
from fahr.document.structure import within_half_turn
from fahr.errors import ImageError
from fahr.imaging.components import Mask
from fahr.imaging.ink import Ink
from fahr.segmentation.deskew import PageTransform, quarter_turned, turned
from fahr.segmentation.given_angles import SAME_WAY, Outline, angles_of, groups
from fahr.segmentation.given_lines import cut_lines
from fahr.segmentation.page_cleaning import Cleaner, CleanPage, clean_page
from fahr.segmentation.protocol import Orientations, Segmentation
from fahr.segmentation.unruling import Unruler

NO_LINES = "the file has no lines: give the image itself, and fahr finds them"
ASPECT_TOLERANCE = 0.02  # the logarithm of the image's aspect ratio over the file's
SLIGHT_SKEW = 4  # degrees: to turn a page by less would only roughen its strokes
SURROUNDINGS = 40  # pen widths around the lines, in which their ink is looked for

Size = tuple[int, int]  # width, height


def segment_xml(path: str | PathLike[str], clean: Cleaner = clean_page) -> Segmentation:
    """If the file does not say which way is up, reading may tell: see `orientations`."""
    file = LayoutFile.open(path)
    cleaned, size = _open_image(file.image, file.page.size, clean)
    page = file.page.with_lines(replace(x, text="", confidence=0.0) for x in file.page.lines)
    page = replace(page, size=size, doubts=() if page.lines else (NO_LINES,))
    cut = partial(_segmentation, file, page, cleaned)
    found = cut(file.rotations)
    if any(file.rotations) or any(len(line.baseline) > 1 for line in page.lines):
        return found
    return replace(found, orientations=Orientations((), lambda x: cut([x] * len(page.lines))))


@dataclass(frozen=True)
class LazyPage:
    """Cuts its lines when one is asked for, for a data set. Only the last page stays in memory."""

    image: str
    page: Page = field(hash=False)
    rotations: tuple[float, ...]
    opened: float = field(default_factory=time.monotonic)  # opened again, it is decoded again

    def ink(self, number: int) -> Ink:
        """Its box is in the file's unit."""
        if isinstance(found := _last_page(self)[number], ImageError):
            raise ImageError(str(found))
        return found


@lru_cache(maxsize=1)
def _last_page(lazy: LazyPage) -> list[Ink | ImageError]:
    """A failure too is found only once."""
    try:
        cleaned, size = _open_image(lazy.image, lazy.page.size, clean_page)
    except ImageError as error:
        return [ImageError(str(error))] * len(lazy.page.lines)
    found = _segmentation(None, replace(lazy.page, size=size), cleaned, lazy.rotations)
    return [
        replace(image, box=_box_of(image, transform)) if isinstance(image, Ink) else image
        for image, transform in zip(found.line_images, found.transforms, strict=True)
    ]


def _segmentation(
    file: LayoutFile | None, page: Page, cleaned: CleanPage, rotations: Sequence[float]
) -> Segmentation:
    scan, mask, pen = cleaned.scan, cleaned.writing, cleaned.pen
    scale = np.divide(page.size, scan.grey.shape[::-1])
    outlines = [
        _outline(*each, scale, page.size) for each in zip(page.lines, rotations, strict=True)
    ]
    ways = list(groups(angles_of(outlines, mask, pen), outlines))
    mask, whole = _unruled(cleaned, ways[0][0] if ways else 0)
    whole = replace(whole, scale=scale, size=page.size)
    images: list[Ink | ImageError] = list(map(_fault, page.lines))
    transforms = [whole] * len(outlines)
    for angle, numbers in ways:
        part, view = _level_part(mask, whole, [outlines[n] for n in numbers], angle, pen)
        inks = cut_lines(part, pen, [each.moved(view.forward) for each in outlines], numbers)
        for number, ink in zip(numbers, inks, strict=True):
            images[number], transforms[number] = ink, view
    lines = map(_as_read, page.lines, images, transforms)
    page = replace(page.with_lines(lines), rotation=round(whole.angle, 2))
    return Segmentation(page, tuple(images), scan, tuple(transforms), True, file)


def _unruled(cleaned: CleanPage, angle: float) -> tuple[Mask, PageTransform]:
    """The writing without ruled lines, in a view in which lines at this angle are about level."""
    (writing, ruling, view), quarters = Unruler(cleaned).level(angle), round(angle / 90)
    skew = within_half_turn(view.angle - 90 * quarters)
    if ruling.horizontal or ruling.vertical or abs(skew) > SLIGHT_SKEW:
        return writing, view
    return quarter_turned(cleaned.writing, quarters), PageTransform.of(cleaned.scan, 90 * quarters)


def _level_part(
    mask: Mask, whole: PageTransform, outlines: list[Outline], angle: float, pen: float
) -> tuple[Mask, PageTransform]:
    """What lies around these lines, turned so that they are about level."""
    points = np.concatenate([outline.moved(whole.forward).points for outline in outlines])
    size = np.array(mask.shape[::-1])
    left, top = (points.min(0) - SURROUNDINGS * pen).clip(0, size - 1).astype(int).tolist()
    right, bottom = (points.max(0) + SURROUNDINGS * pen).clip(1, size).astype(int).tolist()
    turn = within_half_turn(angle - whole.angle)
    turn = turn if abs(turn) >= SAME_WAY else 0
    view = whole.cropped((left, top, right, bottom)).turned(turn)
    return turned(mask[top:bottom, left:right], turn), view


def _outline(line: Line, rotation: float, scale: np.ndarray, size: Size) -> Outline:
    """In the scan's pixels. It is empty if the line has no shape inside the image."""

    def scaled(points: Points, fewest: int) -> np.ndarray:
        array = np.array(points if len(set(points)) >= fewest else (), float).reshape(-1, 2)
        return array.clip(np.negative(size), np.multiply(size, 2)) / scale

    outline = Outline(scaled(line.polygon, 3), scaled(line.baseline, 2), rotation)
    points = outline.points * scale
    if len(points) and (points.max(0) >= 0).all() and (points.min(0) < size).all():
        return outline
    return Outline(points[:0], points[:0])


def _fault(line: Line) -> ImageError:
    """Why a line would have an empty outline."""
    if len(set(line.polygon)) < 3 and len(set(line.baseline)) < 2:
        return ImageError("the line has no polygon, box or baseline")
    return ImageError("the line lies outside the image")


def _as_read(line: Line, image: Ink | ImageError, transform: PageTransform) -> Line:
    """With a box that holds its ink, and a baseline that runs from left to right."""
    if line.baseline:
        chord = np.subtract(line.baseline[-1], line.baseline[0]) / transform.scale
        line = (
            line
            if chord @ transform.forward[0, :2] >= 0
            else replace(line, baseline=line.baseline[::-1])
        )
    if not isinstance(image, Ink):
        return line
    return replace(line, box=bounds(line.polygon + corners(_box_of(image, transform))))


def _box_of(ink: Ink, transform: PageTransform) -> Box:
    """From its outermost pixels: the corners of a turned box would stand far out."""
    columns = np.flatnonzero(ink.mask.any(0))
    tops, bottoms = ink.mask.argmax(0), len(ink.mask) - ink.mask[::-1].argmax(0)
    edges = [(columns + side, rows[columns]) for side in (0, 1) for rows in (tops, bottoms)]
    return transform.box(np.hstack(edges).T + ink.box[:2])


def _open_image(image: str, stated: Size, clean: Cleaner) -> tuple[CleanPage, Size]:
    """With the page's size in the file's unit. The image may have been rescaled, but no more."""
    try:
        cleaned = clean(image)
    except ImageError as error:
        raise ImageError(f"{image}: {error}") from error
    scan = cleaned.scan
    width, height = stated if all(stated) else scan.size
    ratios = scan.size[0] / scan.size[1], scan.grey.shape[1] / len(scan.grey)  # a fax's differ
    if all(abs(np.log(ratio * height / width)) > ASPECT_TOLERANCE for ratio in ratios):
        raise ImageError(
            f"{image} is {scan.size[0]} x {scan.size[1]} pixels, "
            f"but the lines are for a page of {width} x {height}"
        )
    return cleaned, (width, height)
