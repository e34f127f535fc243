"""Image gradients. Images are (batch, height, width) and count as zero outside.

kornia's blur and Sobel filter take nine and two times as long on a CPU.
They are the tests' oracle.
"""

import math
from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional as F


def blur(images: Tensor, sigma: float) -> Tensor:
    """A Gaussian filter, cut off at two standard deviations."""
    taps = gaussian_taps(sigma)
    return _filter(_filter(images, taps, -1), taps, -2)


def gaussian_taps(sigma: float) -> list[float]:
    radius = max(1, round(2 * sigma))
    bell = [math.exp(-0.5 * (x / sigma) ** 2) for x in range(-radius, radius + 1)]
    return [value / sum(bell) for value in bell]


def sobel(images: Tensor) -> tuple[Tensor, Tensor]:
    """The derivatives to the right and downwards, each (batch, height, width)."""
    smooth, slope = (1, 2, 1), (-1, 0, 1)
    dx = _filter(_filter(images, smooth, -2), slope, -1)
    dy = _filter(_filter(images, smooth, -1), slope, -2)
    return dx, dy


def orientation_planes(dx: Tensor, dy: Tensor, bins: int) -> Tensor:
    """(batch, bins, height, width): each magnitude, shared by the two nearest directions."""
    flat = dx * dx + dy * dy < 1e-12
    dx = dx.masked_fill(flat, 1)  # neither length nor angle has a derivative at the origin
    magnitude = (dx * dx + dy * dy).sqrt().masked_fill(flat, 0)[:, None]
    position = (torch.atan2(dy, dx) * (bins / (2 * math.pi)) + bins)[:, None]
    lower = position.detach().floor().clamp_(max=2 * bins - 2)  # two bins reach the last plane
    upper_part, lower = (position - lower) * magnitude, lower.long()
    planes = dx.new_zeros(len(dx), 2 * bins, *dx.shape[1:])
    planes.scatter_(1, lower, magnitude - upper_part).scatter_(1, lower + 1, upper_part)
    return planes[:, :bins] + planes[:, bins:]


def _filter(images: Tensor, taps: Sequence[float], axis: int) -> Tensor:
    """Correlate along one axis. For one channel, shifted sums are faster than a convolution."""
    radius, size = len(taps) // 2, images.shape[axis]
    padded = F.pad(images, (0, 0) * (-1 - axis) + (radius, radius))
    total = padded.narrow(axis, 0, size) * taps[0]
    for shift, tap in enumerate(taps[1:], 1):
        if tap:
            total.add_(padded.narrow(axis, shift, size), alpha=tap)
    return total
