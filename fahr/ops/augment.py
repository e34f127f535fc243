"""Random bending of ink, as another writer's hand would."""

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.devices import send
from fahr.ops.padded import Padded, within


def distort(ink: Padded, strength: float = 1.0, widths: Tensor | None = None) -> Padded:
    """Slant, tilt, scale, shift and warp each image of (batch, height, width) on its own.

    The images are redrawn `widths` (batch,) wide; by default as wide as they were. Give `widths`
    on the CPU, so that reading them does not wait for a GPU.
    """
    batch, height, padded_width = ink.values.shape
    width = padded_width if widths is None else int(widths.max())
    widths = ink.widths if widths is None else send(widths, ink.values.device)
    like = ink.values

    def uniform(limit: float, *shape: int) -> Tensor:
        return like.new_empty(batch, *(shape or (1, 1))).uniform_(-1, 1) * limit * strength

    # All but the warp is linear, so the positions are worked out on a coarse grid.
    rows, columns = height // 4 + 2, width // 4 + 2
    half_width, half_height = ink.widths.view(-1, 1, 1) / 2, ink.heights.view(-1, 1, 1) / 2
    x = torch.linspace(0.5, width - 0.5, columns, device=like.device) / widths.view(-1, 1, 1)
    x = (2 * x - 1) * half_width  # in the source's pixels, from each image's own centre
    y = torch.linspace(0.5, height - 0.5, rows, device=like.device)[:, None] - half_height
    knots = uniform(0.1, 2, 4, max(4, 3 * width // height)) * half_height[..., None]
    warp = F.interpolate(knots, (rows, columns), mode="bicubic", align_corners=True)
    tilt = uniform(0.2) * half_height / half_width.maximum(2 * half_height)
    # On a long line, a share of the whole width would push the ends out of the picture.
    zoom = (0.02 + uniform(0.05)) * (4 * half_height / half_width).clamp(max=1)
    source_x = x * (1 + zoom) + y * uniform(0.3) + warp[:, 0] + half_width
    source_y = y * (1 + uniform(0.12)) + x * tilt + warp[:, 1] + half_height * (1 + uniform(0.08))

    grid = torch.stack([source_x / padded_width, source_y / height], 1) * 2 - 1
    grid = F.interpolate(grid, (height, width), mode="bilinear", align_corners=True).movedim(1, 3)
    bent = F.grid_sample(like[:, None], grid, align_corners=False)[:, 0]
    inside = within(ink.heights, height)[:, :, None] & within(widths, width)[:, None]
    return Padded(bent * inside, torch.stack([ink.heights, widths], 1))


def vary_pen(ink: Tensor, strength: float = 1.0) -> Tensor:
    """Thicken or thin the strokes of each image of (batch, height, width) by up to a pixel."""
    from kornia.filters import gaussian_blur2d  # slow to import, and only training needs it

    [soft] = gaussian_blur2d(ink[None], 3, (0.8, 0.8), border_type="constant")  # as channels: fast
    weight = ink.new_empty(len(ink), 1, 1).uniform_(-1, 1) * strength
    thicker = ink.lerp((2.5 * soft).clamp(max=1), weight.clamp(0, 1))
    return thicker.lerp(ink * soft, (-weight).clamp(0, 1))
