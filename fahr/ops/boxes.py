"""The ink's bounding box, found and stretched on the device.

torchvision's resizing, the tests' oracle, would stretch a batch's padding along with its ink.
"""

import torch
from torch import Tensor

# Not one half, which enlarging often hits exactly, so that rounding would decide.
INK_LEVEL = 0.4903


def box_area(ink: Tensor) -> Tensor:
    """(batch, height, width) to (batch,) pixels."""
    rows, columns = _inside_box(ink)
    return rows.sum(1) * columns.sum(1)


def fill_square(ink: Tensor, size: int, reach: float = 1.0) -> Tensor:
    """(batch, height, width) to (batch, size, size) grey, without aliasing.

    A new pixel is a mean of the old ones within `reach`: 1 is bilinear, and more is smoother.
    """
    rows, columns = (_resampler(inside.to(ink.dtype), size, reach) for inside in _inside_box(ink))
    return rows @ ink @ columns.mT


def _inside_box(ink: Tensor) -> list[Tensor]:
    """Which rows (batch, height) and columns (batch, width) cross the box."""
    inked = [ink.amax(axis) > INK_LEVEL for axis in (2, 1)]
    return [(lines.cumsum(1) > 0) & (lines.flip(1).cumsum(1).flip(1) > 0) for lines in inked]


def _resampler(inside: Tensor, size: int, reach: float) -> Tensor:
    """(batch, lines) to the weights (batch, size, lines) of each new line."""
    places = inside.cumsum(1)[:, None] - 0.5
    step = inside.sum(1)[:, None, None] / size
    centres = (torch.arange(size, dtype=inside.dtype, device=inside.device)[:, None] + 0.5) * step
    weights = (1 - (places - centres).abs() / step.clamp(min=reach)).clamp(min=0) * inside[:, None]
    return weights / weights.sum(2, keepdim=True).clamp(min=1e-6)
