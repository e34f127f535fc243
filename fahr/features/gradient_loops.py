"""`gradient.directional` as one compiled pass over each image, for the CPU."""

from typing import Any

import numpy as np
from numba import extending

from fahr.compiling import compiled

intrinsic: Any = extending.intrinsic  # its type hints count an argument that numba supplies


def direction_counts(
    images: np.ndarray, widths: np.ndarray, taps: list[float], edge: float, cells: int
) -> np.ndarray:
    """Float32 (batch, height, width) ink to (batch, width, cells * 4) counts of edge pixels."""
    batch, height, width = images.shape
    counts = np.zeros((batch, width, cells, 4), np.float32)
    weights, reach = tuple(map(np.float32, taps)), len(taps) // 2
    for image, own, found in zip(images, widths.tolist(), counts, strict=True):
        padded, across, blurred = np.zeros((3, height + 2 * reach, own + 2 * reach), np.float32)
        padded[reach:-reach, reach:-reach] = image[:, :own]
        _blur(padded, across, blurred, weights)
        planes = np.zeros((cells, 4, own), np.float32)
        _count(blurred, height, np.float32(edge**2), planes)
        found[:own] = planes.transpose(2, 0, 1)
    return counts.reshape(batch, width, -1)


@intrinsic
def _multiply_add(_, first, second, addend):  # type: ignore[no-untyped-def]
    """With one rounding, as in torch's kernels: both then count the same pixels as edges."""
    return addend(first, second, addend), lambda _, builder, __, values: builder.fma(*values)


@compiled
def _blur(
    padded: np.ndarray, across: np.ndarray, blurred: np.ndarray, taps: tuple[np.float32, ...]
) -> None:
    """`padded` has the taps' reach of zeros all round, and `blurred` gets one pixel of them."""
    reach = len(taps) // 2
    height, width = len(padded) - 2 * reach, padded.shape[1] - 2 * reach
    for row in range(height):
        source, target = padded[row + reach], across[row + reach]
        for n in range(width):
            total = np.float32(0)
            for shift in range(len(taps)):
                total = _multiply_add(taps[shift], source[n + shift], total)
            target[n] = total
    for row in range(height):
        target = blurred[row + 1]
        for n in range(width):
            total = np.float32(0)
            for shift in range(len(taps)):
                total = _multiply_add(taps[shift], across[row + shift, n], total)
            target[n + 1] = total


@compiled
def _count(image: np.ndarray, height: int, least: np.float32, planes: np.ndarray) -> None:
    """Sobel's filter, and a vote in `planes` (cells, 4, width) where its energy is over `least`."""
    two = np.float32(2)
    for row in range(height):
        above, level, below = image[row], image[row + 1], image[row + 2]
        cell = row * len(planes) // height
        right, falling = planes[cell, 0], planes[cell, 1]
        down, rising = planes[cell, 2], planes[cell, 3]
        for n in range(len(right)):
            before = above[n] + two * level[n] + below[n]
            dx = above[n + 2] + two * level[n + 2] + below[n + 2] - before
            before = above[n] + two * above[n + 1] + above[n + 2]
            dy = below[n] + two * below[n + 1] + below[n + 2] - before
            cosine, sine = dx * dx - dy * dy, two * dx * dy  # of twice the angle
            is_edge, straight = dx * dx + dy * dy > least, abs(cosine) > abs(sine)
            right[n] += np.float32(is_edge & straight & (cosine > 0))
            down[n] += np.float32(is_edge & straight & (cosine < 0))
            falling[n] += np.float32(is_edge & ~straight & (sine > 0))
            rising[n] += np.float32(is_edge & ~straight & (sine < 0))
