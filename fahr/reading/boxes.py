"""From places along normalised ink to boxes in the original image."""

from dataclasses import dataclass

import numpy as np

from fahr.document.page import Box
from fahr.imaging.ink import Ink

EVENLY = np.array([0.0, 1.0])  # the places of ink that was only scaled


@dataclass(frozen=True)
class InkProfile:
    """What boxes need of a mask, so that a waiting batch does not keep its pixels."""

    box: Box
    places: np.ndarray  # shares of the mask's width, at equal steps along the normalised ink
    tops: np.ndarray  # (width,) how far each column's ink reaches up from the bottom; or 0
    bottoms: np.ndarray  # (width,) and down from the top
    height: int

    @classmethod
    def of(cls, ink: Ink, places: np.ndarray) -> "InkProfile":
        height = len(ink.mask)
        rows = np.arange(1, height + 1, dtype=np.min_scalar_type(height))[:, None]
        tops, bottoms = (ink.mask * rows[::-1]).max(0), (ink.mask * rows).max(0)
        return cls(ink.box, places, tops, bottoms, height)

    def slice(self, left: float, right: float) -> Box:
        """The full height between two shares of the normalised width."""
        return self._in_pixels(self._in_mask(left), self._in_mask(right), 0, 1)

    def around(self, left: float, right: float) -> Box:
        """The box of the ink between two shares of the normalised width."""
        width = len(self.tops)
        start, stop = round(self._in_mask(left) * width), round(self._in_mask(right) * width)
        [inked] = self.bottoms[start:stop].nonzero()
        if not inked.size:
            return self.slice(left, right)
        first, end = start + int(inked[0]), start + int(inked[-1]) + 1
        top, bottom = (int(reach[first:end].max()) for reach in (self.tops, self.bottoms))
        return self._in_pixels(
            first / width, end / width, 1 - top / self.height, bottom / self.height
        )

    def _in_mask(self, share: float) -> float:
        steps = len(self.places) - 1
        along = min(max(share, 0), 1) * steps
        step = min(int(along), steps - 1)
        before, after = self.places[step : step + 2].tolist()
        return before + (along - step) * (after - before)

    def _in_pixels(self, left: float, right: float, top: float, bottom: float) -> Box:
        x, y, width, height = *self.box[:2], self.box[2] - self.box[0], self.box[3] - self.box[1]
        edges = x + left * width, y + top * height, x + right * width, y + bottom * height
        return round(edges[0]), round(edges[1]), round(edges[2]), round(edges[3])
