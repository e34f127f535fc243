"""Find the regions and lines of a page, in its pixels alone."""

from dataclasses import dataclass, replace

import numpy as np

from fahr.document.page import Page
from fahr.errors import ImageError
from fahr.imaging.dust import is_only_dust
from fahr.imaging.ink import ImageSource, Ink, cleaned
from fahr.imaging.run_components import RunComponents
from fahr.segmentation.blocks import Block, FoundLine, FoundRegion
from fahr.segmentation.component_kinds import has_drawing
from fahr.segmentation.deskew import PageTransform, quarter_turned, turned
from fahr.segmentation.layout import lay_out
from fahr.segmentation.multiline import has_several_lines
from fahr.segmentation.orientation import NEARLY_LEVEL, line_angles, uprightness
from fahr.segmentation.page_cleaning import Cleaner, CleanPage, clean_page, thresholded_page
from fahr.segmentation.protocol import Orientations, Segmentation
from fahr.segmentation.unruling import Unruler

DRAWING = "a large shape, such as a picture or a frame, was left out with any writing joined to it"

# Pen widths.
LOWEST_PAGE = 100  # a lower image may be the crop of a word or line
LONG_CROP = 150  # a narrower crop is not turned: a word has a slope of its own
LEAST_TO_TURN = 800  # of strokes: a few words may line up steeply by chance

SURELY_UPSIDE_DOWN = -2.5  # the `uprightness` of the words on a page that lies level
CROP_SKEW = 3  # degrees: a crop with less is not turned either
INK_MARGIN = 8  # pixels of paper around ink that is cropped already


def segment_image(source: ImageSource, clean: Cleaner = clean_page) -> Segmentation:
    """At the likeliest angle. Only reading tells for sure which way is up: see `orientations`."""
    source = source() if callable(source) else source
    is_clean = isinstance(source, Ink)
    found = thresholded_page(np.pad(source.mask, INK_MARGIN)) if is_clean else clean(source)
    mask, pen = found.writing, found.pen
    page = _CleanedScan(found, Unruler(found))
    angles = line_angles(mask, pen)
    if np.count_nonzero(mask) < LEAST_TO_TURN * pen**2:
        angles.sort(key=abs)
    angle, *others = angles
    level = abs(angle) <= NEARLY_LEVEL + 1
    votes = uprightness(RunComponents.of(mask if level else turned(mask, angle)), pen)
    if votes.words < SURELY_UPSIDE_DOWN if level else votes.all < 0:
        angle += 180
    return replace(page.segment(angle), orientations=Orientations(tuple(others), page.segment))


@dataclass(frozen=True)
class _CleanedScan:
    """All that does not depend on which way is up."""

    clean: CleanPage
    unruler: Unruler

    def segment(self, angle: float) -> Segmentation:
        scan, pen, quarters = self.clean.scan, self.clean.pen, round(angle / 90)
        mask, ruling, transform = self.unruler.level(angle)
        skew, (rows, columns) = angle - 90 * quarters, np.rot90(scan.mask, quarters).shape
        cropped = rows < LOWEST_PAGE * pen and (abs(skew) < CROP_SKEW or columns < LONG_CROP * pen)
        if cropped and not has_several_lines(mask, strict=False):
            return self._as_one_line(quarters)
        page = Block.of(mask, transform, None if ruling.horizontal or ruling.vertical else pen)
        if is_only_dust(page.components):
            return self._segmentation(transform, [])
        regions, graphics = lay_out(page, ruling, scan.grey)
        drawn = has_drawing(page.components, graphics, page.height)
        return self._segmentation(transform, regions, (DRAWING,) if drawn else ())

    def _as_one_line(self, quarters: int) -> Segmentation:
        """The ink is that which `load_ink` gives."""
        scan = self.clean.as_for_a_word()
        transform = PageTransform.of(scan, 90 * quarters)
        grey, mask = (quarter_turned(each, quarters) for each in (scan.grey, scan.mask))
        try:
            ink = cleaned(replace(scan, grey=grey, mask=mask))
        except ImageError:
            return self._segmentation(transform, [])
        return self._segmentation(transform, [FoundRegion([FoundLine.alone(ink, transform)])])

    def _segmentation(
        self, transform: PageTransform, found: list[FoundRegion], doubts: tuple[str, ...] = ()
    ) -> Segmentation:
        scan = self.clean.scan
        page = Page(scan.path, scan.size, doubts=self.clean.doubts + doubts)
        page = replace(page, rotation=round(transform.angle, 2)).with_regions(
            replace(each.region, lines=tuple(line.outlined() for line in each.lines))
            for each in found
            if each.lines or each.region.table is not None
        )
        lines = [line for each in found for line in each.lines]
        inks, transforms = tuple(x.ink for x in lines), tuple(x.transform for x in lines)
        return Segmentation(page, inks, scan, transforms)
