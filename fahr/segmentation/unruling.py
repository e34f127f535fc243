"""Turn a cleaned page level, and take its ruled lines out."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fahr.imaging.components import Mask
from fahr.imaging.crossings import darker_than_the_rule
from fahr.imaging.ruled_lines import RuledLine, Ruling, find_ruling
from fahr.segmentation.deskew import PageTransform, quarter_turned, skew_of_ruling
from fahr.segmentation.page_cleaning import CleanPage, without_ruling

INK_STEP = 5  # of so many rows and columns, one tells the ink's grey
INK_PERCENTILE = 20  # without a page network, much of the rest may be ruled lines


class LevelPage(NamedTuple):
    """The mask and the ruling are in the view of `transform`."""

    writing: Mask  # without the ruled lines
    ruling: Ruling
    transform: PageTransform


@dataclass(frozen=True)
class Unruler:
    """It keeps what does not depend on which way is up."""

    clean: CleanPage

    def level(self, angle: float) -> LevelPage:
        """`angle` is that of the writing. If there are ruled lines near it, they decide."""
        scan, pen, quarters = self.clean.scan, self.clean.pen, round(angle / 90)
        ruled = quarter_turned(scan.mask | self._faint, quarters)
        view = PageTransform.of(scan, 90 * quarters + skew_of_ruling(ruled, angle - 90 * quarters))
        ruling = find_ruling(view.deskewed(scan.mask), view.deskewed(self._faint), pen)
        horizontal = [self._with_dark_strokes(x, x.x, view) for x in ruling.horizontal]
        vertical = [self._with_dark_strokes(x, x.y, view) for x in ruling.vertical]
        ruling = replace(ruling, horizontal=horizontal, vertical=vertical)
        writing = without_ruling(view.deskewed(self.clean.writing), ruling, pen)
        return LevelPage(writing, ruling, view)

    def _with_dark_strokes(
        self, line: RuledLine, along: np.ndarray, view: PageTransform
    ) -> RuledLine:
        grey = self.clean.scan.grey
        x, y = view.decoded(np.stack((line.x, line.y), 1) + 0.5).astype(int).T
        greys = grey[y.clip(0, len(grey) - 1), x.clip(0, grey.shape[1] - 1)]
        dark = darker_than_the_rule(
            greys, along - line.start, line.crossed, self._ink, self.clean.pen
        )
        return replace(line, crossed=line.crossed | dark)

    @cached_property
    def _faint(self) -> Mask:
        return self.clean.faint_lines()

    @cached_property
    def _ink(self) -> float:
        """The grey of the writing."""
        some = np.s_[::INK_STEP, ::INK_STEP]
        greys = self.clean.scan.grey[some][self.clean.writing[some]]
        return float(np.percentile(greys, INK_PERCENTILE)) if greys.size else 255
