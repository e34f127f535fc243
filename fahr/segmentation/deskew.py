"""Find by how much a page is turned, turn it back, and lead places back to the original."""

from dataclasses import dataclass

import cv2
import numpy as np

from fahr.document.page import Box, Points
from fahr.imaging.components import Mask, as_bytes
from fahr.imaging.scan import Scan

# Degrees.
STEEPEST = 20
LEAST = 1.0  # lines are followed along a smaller slope, and their pixels stay as they are
RULING_RANGE, RULING_STEP = 6, 0.1  # around the writing's angle

# The projection profile.
SAMPLED_PIXELS = 12_000
PROFILE_BIN = 2  # pen widths
FINE, COARSE = 3, 21  # bins: its sharpness is the difference between these two blurs
PROFILE_MARGIN = 12  # bins
SIDEWAYS_GAIN = 1.5  # times the best sharpness within `STEEPEST`
NARROWEST = 100  # pen widths: less writing, a word or two, has a slope of its own

# The Hough transform of the ruling.
PROBE_STEP = 8  # pixels between the columns that vote
RULED = 0.55  # of those columns is the least that shows of a rule
MIN_VOTES = 20
BEST_LINES = 9  # their median angle counts

INK_LEVEL = 120  # of 255: a turned pixel with more is ink


def skew_of_writing(mask: Mask, pen: float) -> tuple[float, bool]:
    """The lines' angle in degrees, positive if they fall to the right, and whether the ink
    lines up much better at an angle beyond `STEEPEST`.
    """
    places = np.flatnonzero(mask)
    if not places.size:
        return 0, False
    chosen = np.random.default_rng(0).choice(places, min(len(places), SAMPLED_PIXELS))
    y, x = np.divmod(chosen, mask.shape[1])

    def sharpness(angle: float) -> float:
        """How much the rows' ink differs from that of the rows around."""
        rows = y * np.cos(np.radians(angle)) - x * np.sin(np.radians(angle))
        bins = rows / (PROFILE_BIN * pen)
        counts = np.bincount((bins - bins.min()).astype(int) + PROFILE_MARGIN).astype(np.float32)
        counts = np.append(counts, np.zeros(PROFILE_MARGIN, np.float32))[None]
        return float(np.square(cv2.blur(counts, (FINE, 1)) - cv2.blur(counts, (COARSE, 1))).sum())

    coarse = max(range(-STEEPEST, STEEPEST + 1), key=sharpness)
    angle = max((coarse + step / 5 for step in range(-4, 5)), key=sharpness)
    beyond = max(map(sharpness, range(STEEPEST + 4, 178 - STEEPEST, 3)))
    return angle if np.ptp(x) > NARROWEST * pen else 0, beyond > SIDEWAYS_GAIN * sharpness(angle)


def skew_of_ruling(mask: Mask, near: float) -> float:
    """The angle of a ruled line within some degrees of the writing's, or else that one."""
    edges = np.zeros(mask.shape, np.uint8)
    edges[1:, ::PROBE_STEP] = mask[1:, ::PROBE_STEP] & ~mask[:-1, ::PROBE_STEP]
    low, high = np.radians((90 - RULING_RANGE + near, 90 + RULING_RANGE + near))
    votes = max(round(RULED * mask.shape[1] / PROBE_STEP), MIN_VOTES)
    lines = cv2.HoughLines(edges, 2, np.radians(RULING_STEP), votes, min_theta=low, max_theta=high)
    if lines is None or not len(lines):
        return near
    return float(np.degrees(np.median(lines[:BEST_LINES, ..., 1]))) - 90


@dataclass(frozen=True)
class PageTransform:
    """A deskewed view of a scan, and the way back from it to the original."""

    angle: float  # degrees anticlockwise
    forward: np.ndarray  # (2, 3): from the decoded pixels to the view
    shape: tuple[int, int]  # of the view
    scale: np.ndarray  # (2,): from the decoded pixels to the original's
    size: tuple[int, int]  # the original's width and height

    @classmethod
    def of(cls, scan: Scan, skew: float = 0) -> "PageTransform":
        (height, width), size = scan.grey.shape, scan.size
        angle = float(skew) if abs(skew) >= LEAST else 0.0
        forward = cv2.getRotationMatrix2D((0, 0), angle, 1)
        corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ forward[:, :2].T
        forward[:, 2] = -corners.min(0)
        across, down = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
        return cls(angle, forward, (down, across), np.divide(size, (width, height)), size)

    def deskewed(self, mask: Mask) -> Mask:
        if not self.angle:
            return mask
        turned = cv2.warpAffine(as_bytes(mask) * np.uint8(255), self.forward, self.shape[::-1])
        return turned > INK_LEVEL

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
