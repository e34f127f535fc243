"""Straighten and vary digits and letters that are centred in squares (batch, size, size).

kornia's warp and dilation take three to four times as long on a CPU; the tests compare with them.
"""

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.augment import distort, vary_pen
from fahr.ops.padded import Padded


def deslant(ink: Tensor, share: float) -> Tensor:
    """Shear away a share of the slant, which is the regression of the ink's x on its y."""
    x, y = _coordinates(ink)
    slant = (ink * x * y).sum((1, 2)) / (ink * y * y).sum((1, 2)).clamp(min=1e-6)
    return _sample(ink, x + share * slant.clamp(-2, 2)[:, None, None] * y, y)


def vary_glyphs(ink: Tensor, strength: float, fine_share: float) -> Tensor:
    """Other hands and pens. A share of the images is redrawn with a fine pen."""
    chosen = torch.randperm(len(ink), device=ink.device)[: round(fine_share * len(ink))]
    ink = ink.index_copy(0, chosen, fine_pen(ink[chosen]))
    return vary_pen(distort(Padded.whole(ink), strength).values, strength / 2)


def fine_pen(ink: Tensor) -> Tensor:
    """Keep only the three middle pixels of every stroke, and enlarge that to the former size.

    A small ۰ from a broad pen is nearly a blot. This is how it looks when it is written large.
    """
    depth = layer = ink
    for peel in range(ink.shape[1] // 4):
        layer = -_spread(-layer, corners=peel % 2 == 1)
        depth = depth + layer
    ridge = _spread(_spread(depth, corners=True), corners=False)
    fine = ink * (3 - 2 * (ridge - depth)).clamp(0, 1)
    x, y = _coordinates(ink)
    shrinkage = (_length(fine) / _length(ink))[:, None, None]
    # A solid blot has no strokes, and shrinks far.
    return _sample(fine, x * shrinkage, y * shrinkage).where(shrinkage > 0.72, ink)


def _spread(images: Tensor, corners: bool) -> Tensor:
    """The greatest of each pixel and its four or eight neighbours."""
    padded = F.pad(images, (1, 1, 1, 1))
    across = padded[:, :, :-2].maximum(padded[:, :, 1:-1]).maximum(padded[:, :, 2:])
    beside = across if corners else padded[:, :, 1:-1]
    return beside[:, :-2].maximum(across[:, 1:-1]).maximum(beside[:, 2:])


def _length(ink: Tensor) -> Tensor:
    """(batch,) how many rows or columns have ink, whichever is more."""
    return ink.amax(1).sum(1).maximum(ink.amax(2).sum(1)).clamp(min=1)


def _coordinates(ink: Tensor) -> tuple[Tensor, Tensor]:
    """x (size,) and y (size, 1) of the pixels' centres, between -1 and 1."""
    size = ink.shape[1]
    x = (2 * torch.arange(size, dtype=ink.dtype, device=ink.device) + 1) / size - 1
    return x, x[:, None]


def _sample(ink: Tensor, x: Tensor, y: Tensor) -> Tensor:
    grid = torch.stack(torch.broadcast_tensors(x, y), -1)
    return F.grid_sample(ink[:, None], grid, align_corners=False)[:, 0]
