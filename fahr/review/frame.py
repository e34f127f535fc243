"""Where a line's picture lies on its page, however the line is turned."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fahr.document.page import Box, Points, bounds, corners

WHOLE = (0, 0, 1, 1)


@dataclass(frozen=True)
class Frame:
    """A place inside is a pair of shares: (0, 0) is the writing's top left, (1, 1) bottom right."""

    top_left: tuple[float, float]
    top_right: tuple[float, float]
    bottom_left: tuple[float, float]

    @classmethod
    def of(cls, points: ArrayLike) -> "Frame":
        """From four corners, clockwise from the top left."""
        first, second, _, last = map(tuple, np.asarray(points).round(2).tolist())
        return cls(first, second, last)

    @classmethod
    def around(cls, points: ArrayLike, angle: float, margin: float = 0) -> "Frame":
        """`angle` is in degrees, positive if the line falls to the right. `margin`: in heights."""
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        axes = np.array([(cos, sin), (-sin, cos)])
        level = np.asarray(points) @ axes.T
        room = max(margin * np.ptp(level[:, 1]), 0.5)
        return cls.of(np.array(corners((*level.min(0) - room, *level.max(0) + room))) @ axes)

    @property
    def angle(self) -> float:
        x, y = self._sides[0]
        return math.degrees(math.atan2(y, x))

    @property
    def size(self) -> np.ndarray:
        """Width and height in the page's pixels."""
        return np.hypot(*self._sides.T)

    def points(self, shares: ArrayLike) -> Points:
        """(n, 2) shares as points of the page."""
        places = (self.top_left + np.asarray(shares) @ self._sides).round().clip(0).astype(int)
        return tuple(map(tuple, places.tolist()))

    def shares(self, points: ArrayLike) -> np.ndarray:
        """(n, 2) points of the page as shares."""
        return (np.asarray(points) - self.top_left) @ np.linalg.pinv(self._sides)

    def box(self, shares: Iterable[float]) -> Box:
        """The page's box around the part from a left and top share to a right and bottom one."""
        left, top, right, bottom = shares
        return bounds(self.points([(left, top), (right, top), (right, bottom), (left, bottom)]))

    @property
    def outline(self) -> np.ndarray:
        """(4, 2) corners, clockwise from the top left."""
        return self.top_left + np.array(corners(WHOLE)) @ self._sides

    @property
    def _sides(self) -> np.ndarray:
        return np.array([self.top_right, self.bottom_left]) - self.top_left
