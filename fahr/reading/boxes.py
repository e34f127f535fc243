"""From places along normalised ink to boxes in the original image."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fahr.imaging.ink import Ink, Mask
from fahr.layout.page import Box

STEPS = 1024


@dataclass(frozen=True)
class Outline:
    """What boxes need of a mask, so that a waiting batch does not keep its pixels."""

    box: Box
    shares: np.ndarray  # of the mask's width, at equal steps along the normalised ink
    tops: np.ndarray  # (width,) each column's first row of ink, as a share of the height; or 1
    bottoms: np.ndarray  # (width,) the end of its last; or 0

    @classmethod
    def of(cls, ink: Ink, to_mask: Callable[[np.ndarray, Mask], np.ndarray]) -> "Outline":
        mask, inked = ink.mask, ink.mask.any(0)
        tops = np.where(inked, mask.argmax(0) / len(mask), 1)
        bottoms = np.where(inked, 1 - mask[::-1].argmax(0) / len(mask), 0)
        return cls(ink.box, to_mask(np.linspace(0, 1, STEPS + 1), mask), tops, bottoms)

    def slice(self, left: float, right: float) -> Box:
        """The full height between two shares of the normalised width."""
        return self._in_pixels(*self._in_mask(left, right), 0, 1)

    def around(self, left: float, right: float) -> Box:
        """The box of the ink between two shares of the normalised width."""
        width = len(self.tops)
        start, stop = (round(share * width) for share in self._in_mask(left, right))
        inked = start + np.flatnonzero(self.bottoms[start:stop])
        if not inked.size:
            return self.slice(left, right)
        top, bottom = self.tops[inked].min(), self.bottoms[inked].max()
        return self._in_pixels(inked[0] / width, (inked[-1] + 1) / width, top, bottom)

    def _in_mask(self, left: float, right: float) -> tuple[float, float]:
        shares = np.interp([left, right], np.linspace(0, 1, STEPS + 1), self.shares).clip(0, 1)
        return shares[0], shares[1]

    def _in_pixels(self, left: float, right: float, top: float, bottom: float) -> Box:
        x, y, width, height = *self.box[:2], self.box[2] - self.box[0], self.box[3] - self.box[1]
        edges = x + left * width, y + top * height, x + right * width, y + bottom * height
        return round(edges[0]), round(edges[1]), round(edges[2]), round(edges[3])
