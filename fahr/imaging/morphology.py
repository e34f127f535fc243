"""Erosion, dilation and opening of masks by rectangles, and the lengths of their runs."""

import cv2
import numpy as np

from fahr.imaging.components import Mask, as_bytes, runs


def eroded(mask: Mask, width: int, height: int) -> Mask:
    return cv2.erode(as_bytes(mask), np.ones((height, width), np.uint8)).view(bool)


def dilated(mask: Mask, width: int, height: int) -> Mask:
    anchor = (width - 1) // 2, (height - 1) // 2  # undoes an erosion exactly, even or odd
    kernel = np.ones((height, width), np.uint8)
    return cv2.dilate(as_bytes(mask), kernel, anchor=anchor).view(bool)


def opened(mask: Mask, width: int, height: int) -> Mask:
    """The ink that such a rectangle fits into."""
    return dilated(eroded(mask, width, height), width, height)


def run_lengths(mask: Mask, inner: bool = False) -> np.ndarray:
    """The lengths of the runs of ink along the rows; if `inner`, of those that reach no side."""
    _, starts, ends = runs(mask)
    return (ends - starts)[(starts > 0) & (ends < mask.shape[1])] if inner else ends - starts
