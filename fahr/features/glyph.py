"""Features of one digit or letter: those of Alaei, Nagabhushan and Pal, and gradient histograms."""

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.boxes import INK_LEVEL, box_area, fill_square
from fahr.ops.contour import chain_codes, transitions
from fahr.ops.gradients import orientation_planes, sobel
from fahr.ops.soft import positive
from fahr.ops.stripes import equal_parts


def contour_steps(ink: Tensor, size: int, smoothing: float, temperature: float = 0.0) -> Tensor:
    """(batch, height, width) to (batch, 4, size, size) chain codes, opposite directions as one."""
    codes = chain_codes(positive(fill_square(ink, size, smoothing) - INK_LEVEL, temperature))
    return codes[:, :4] + codes[:, 4:]


def block_counts(planes: Tensor, blocks: int) -> Tensor:
    """(batch, planes, size, size) to (batch, planes * blocks²) sums."""
    pool = equal_parts(planes.shape[-1], blocks, planes)
    return (pool @ planes @ pool.T).flatten(1)


def transition_rates(ink: Tensor) -> Tensor:
    """(batch, height, width) to (batch, 2) transitions for each pixel of the bounding box."""
    return transitions(ink) / box_area(ink).clamp(min=1)[:, None]


def gradient_histograms(ink: Tensor, directions: int, blocks: int) -> Tensor:
    """(batch, size, size) to (batch, directions * blocks²), of unit length.

    Blocks overlap with Gaussian weights. Square roots give the sums like variances.
    """
    size = ink.shape[1]
    places = (torch.arange(size, dtype=ink.dtype, device=ink.device) + 0.5) * blocks / size
    centres = torch.arange(blocks, dtype=ink.dtype, device=ink.device)[:, None] + 0.5
    pool = (-2 * (places - centres) ** 2).clamp(min=-20).exp()
    sums = pool @ orientation_planes(*sobel(ink), directions) @ pool.T
    return F.normalize((sums.flatten(1) + 1e-3).sqrt())
