"""Find by how much a page is turned, turn it back, and lead places back to the original."""

from dataclasses import dataclass

import cv2
import numpy as np

from fahr.imaging.pieces import Mask, as_bytes
from fahr.layout.page import Box, Points

STEEPEST = 20  # degrees
LEAST = 1.0  # lines are followed along such a slope, and their pixels stay as they are
NARROWEST = 100  # pen widths: less writing, a word or two, has a slope of its own
RULED = 0.55  # of the page's width is the least that shows of a rule


def slope_of(mask: Mask, pen: float) -> tuple[float, bool]:
    """The lines' angle in degrees, positive if they fall to the right, and whether the ink
    lines up much better at an angle beyond `STEEPEST`.
    """
    places = np.flatnonzero(mask)
    if not places.size:
        return 0, False
    chosen = np.random.default_rng(0).choice(places, min(len(places), 12_000))
    y, x = np.divmod(chosen, mask.shape[1])

    def sharpness(angle: float) -> float:
        """How much the rows' ink differs from that of the rows around."""
        rows = (y * np.cos(np.radians(angle)) - x * np.sin(np.radians(angle))) / (2 * pen)
        counts = np.bincount((rows - rows.min()).astype(int) + 12, minlength=1).astype(np.float32)
        counts = np.append(counts, np.zeros(12, np.float32))[None]
        return float(np.square(cv2.blur(counts, (3, 1)) - cv2.blur(counts, (21, 1))).sum())

    coarse = max(range(-STEEPEST, STEEPEST + 1), key=sharpness)
    angle = max((coarse + step / 5 for step in range(-4, 5)), key=sharpness)
    beyond = max(map(sharpness, range(STEEPEST + 4, 178 - STEEPEST, 3)))
    return angle if np.ptp(x) > NARROWEST * pen else 0, beyond > 1.5 * sharpness(angle)


def slope_of_rules(mask: Mask, near: float) -> float:
    """The angle of a ruled line within some degrees of the writing's, or else that one."""
    edges = np.zeros(mask.shape, np.uint8)
    edges[1:, ::8] = mask[1:, ::8] & ~mask[:-1, ::8]
    low, high = np.radians((84 + near, 96 + near))
    votes = max(round(RULED * mask.shape[1] / 8), 20)
    lines = cv2.HoughLines(edges, 2, np.radians(0.1), votes, min_theta=low, max_theta=high)
    if lines is None or not len(lines):
        return near
    return float(np.degrees(np.median(lines[:9, ..., 1]))) - 90


@dataclass(frozen=True)
class Frame:
    """An upright view of a page."""

    forward: np.ndarray  # (2, 3): from the decoded pixels to the view
    shape: tuple[int, int]  # of the view
    scale: np.ndarray  # (2,): from the decoded pixels to the original's
    size: tuple[int, int]  # the original's width and height

    @classmethod
    def of(cls, shape: tuple[int, ...], size: tuple[int, int], angle: float = 0) -> "Frame":
        height, width = shape
        forward = cv2.getRotationMatrix2D((0, 0), angle if abs(angle) >= LEAST else 0, 1)
        corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ forward[:, :2].T
        forward[:, 2] = -corners.min(0)
        across, down = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
        return cls(forward, (down, across), np.divide(size, (width, height)), size)

    def upright(self, mask: Mask) -> Mask:
        if self.forward[0, 1] == 0:
            return mask
        return cv2.warpAffine(as_bytes(mask) * np.uint8(255), self.forward, self.shape[::-1]) > 120

    def points(self, places: np.ndarray) -> Points:
        """(n, 2) x and y in the view, as points of the original."""
        return tuple(map(tuple, self._back(places).tolist()))

    def box(self, places: np.ndarray) -> Box:
        """The original's box around (n, 2) places in the view."""
        points = self._back(places)
        return (*points.min(0).tolist(), *points.max(0).tolist())

    def _back(self, places: np.ndarray) -> np.ndarray:
        decoded = (places - self.forward[:, 2]) @ self.forward[:, :2]
        return (decoded * self.scale).round().clip(0, self.size).astype(int)
