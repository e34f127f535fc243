"""Turn a page or a part of it level, and lead places back to the original."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from fahr.document.page import Box, Points
from fahr.document.structure import within_half_turn
from fahr.imaging.components import Mask, as_bytes
from fahr.imaging.scan import Scan

# Degrees.
LEAST = 1.0  # lines are followed along a smaller slope, and their pixels stay as they are
RULING_RANGE, RULING_STEP = 6, 0.1  # around the writing's angle

# The Hough transform of the ruling.
PROBE_STEP, MOST_PROBES = 8, 128  # pixels between the columns that vote, and their number
RULED = 0.55  # of those columns is the least that shows of a rule
MIN_VOTES = 20
BEST_LINES = 9  # their median angle counts

INK_LEVEL = 120  # of 255: a turned pixel with more is ink

_QUARTER_TURNS = cv2.ROTATE_90_COUNTERCLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE


def skew_of_ruling(mask: Mask, near: float) -> float:
    """The angle of a ruled line within some degrees of the writing's, or else that one."""
    edges, step = np.zeros(mask.shape, np.uint8), max(PROBE_STEP, mask.shape[1] // MOST_PROBES)
    edges[1:, ::step] = mask[1:, ::step] & ~mask[:-1, ::step]
    low, high = np.radians((90 - RULING_RANGE + near, 90 + RULING_RANGE + near))
    votes = max(round(RULED * mask.shape[1] / step), MIN_VOTES)
    lines = cv2.HoughLines(edges, 2, np.radians(RULING_STEP), votes, min_theta=low, max_theta=high)
    if lines is None or not len(lines):
        return near
    return float(np.degrees(np.median(lines[:BEST_LINES, ..., 1]))) - 90


def quarter_turned(image: np.ndarray, quarters: int) -> np.ndarray:
    """A mask or grey pixels, anticlockwise. OpenCV makes the copy faster than NumPy."""
    if not quarters % 4:
        return image
    return cv2.rotate(as_bytes(image), _QUARTER_TURNS[quarters % 4 - 1]).view(image.dtype)


def turned(mask: Mask, angle: float) -> Mask:
    """By degrees anticlockwise, in a frame that holds all of it."""
    if not angle % 90:
        return quarter_turned(mask, round(angle / 90))
    matrix, shape = _rotation(mask.shape, angle)
    matrix[:, 2] += (matrix[:, :2].sum(1) - 1) / 2  # OpenCV counts from a pixel's middle
    return cv2.warpAffine(as_bytes(mask) * np.uint8(255), matrix, shape[::-1]) > INK_LEVEL


@dataclass(frozen=True)
class PageTransform:
    """A turned or cropped view of a scan, and the way back from it to the original."""

    angle: float  # degrees anticlockwise, above -180 and up to 180
    forward: np.ndarray  # (2, 3): from the decoded pixels to the view
    shape: tuple[int, int]  # of the view
    scale: np.ndarray  # (2,): from the decoded pixels to the original's
    size: tuple[int, int]  # the original's width and height

    @classmethod
    def of(cls, scan: Scan, skew: float = 0) -> "PageTransform":
        (height, width), size = scan.grey.shape, scan.size
        whole = cls(0.0, np.eye(2, 3), (height, width), np.divide(size, (width, height)), size)
        axis = 90 * round(skew / 90)
        return whole.turned(skew if abs(skew - axis) >= LEAST else axis)

    def turned(self, angle: float) -> "PageTransform":
        """For a mask of this view after `turned(mask, angle)`."""
        matrix, shape = _rotation(self.shape, angle)
        forward = matrix @ np.vstack((self.forward, (0, 0, 1)))
        total = within_half_turn(self.angle + float(angle))
        return replace(self, angle=total, forward=forward, shape=shape)

    def cropped(self, box: Box) -> "PageTransform":
        left, top, right, bottom = box
        forward = self.forward - [(0, 0, left), (0, 0, top)]
        return replace(self, forward=forward, shape=(bottom - top, right - left))

    def deskewed(self, mask: Mask) -> Mask:
        """The view of a mask of the whole scan, unless the view is cropped."""
        return turned(mask, self.angle)

    def points(self, places: np.ndarray) -> Points:
        """(n, 2) x and y in the view, as points of the original."""
        return tuple(map(tuple, self._back(places).tolist()))

    def box(self, places: np.ndarray) -> Box:
        """The original's box around (n, 2) places in the view."""
        points = self._back(places)
        return (*points.min(0).tolist(), *points.max(0).tolist())

    def decoded(self, places: np.ndarray) -> np.ndarray:
        """(..., 2) places in the view, in the pixels of the scan."""
        return (places - self.forward[:, 2]) @ self.forward[:, :2]

    def _back(self, places: np.ndarray) -> np.ndarray:
        return (self.decoded(places) * self.scale).round().clip(0, self.size).astype(int)


def _rotation(shape: tuple[int, ...], angle: float) -> tuple[np.ndarray, tuple[int, int]]:
    """The (2, 3) matrix, and the shape after it."""
    height, width = shape
    matrix = cv2.getRotationMatrix2D((0, 0), float(angle), 1).round(12)
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ matrix[:, :2].T
    matrix[:, 2] = -corners.min(0)
    across, down = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
    return matrix, (down, across)
