"""El-Hajj et al.'s baselines and the 24 features of each frame."""

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.padded import Padded, within
from fahr.ops.soft import positive, winner
from fahr.ops.stripes import stripe_counts, windows

CELL = 4  # rows


def baselines(ink: Padded, temperature: float = 0.0) -> tuple[Tensor, Tensor]:
    """The upper and the lower baseline, each (batch, height): one from that row down.

    The lower is the row with the most ink; the upper is the first with at least the mean.
    """
    rows = torch.arange(ink.values.shape[1], device=ink.values.device)
    counts = ink.values.sum(2)
    mean = counts.sum(1, keepdim=True).clamp_min(1e-6) / ink.heights[:, None]
    density = (counts / mean).where(within(ink.heights, len(rows)), -1e4)
    lower = winner(density + 1e-6 * rows, 1, temperature).cumsum(1)  # of equal rows, the lowest
    upper = 1 - (1 - positive(density - (1 - 1e-6), temperature)).cumprod(1)
    return upper, lower


def baseline_features(
    ink: Padded,
    width: int = 8,
    step: int = 4,
    right_to_left: bool = True,
    temperature: float = 0.0,
) -> Padded:
    """Ink (batch, height, width) to (batch, frames, 16 + width): f1 to f24 for a width of 8."""
    _, rows, columns = ink.values.shape
    inside = within(ink.heights, rows)[:, :, None] & within(ink.widths, columns)[:, None]
    image = positive(ink.values - 0.5, temperature) * inside
    upper, lower = baselines(Padded(image, ink.sizes), temperature)
    above, below = 1 - lower, F.pad(lower, (1, -1))
    height = ink.heights.view(-1, 1, 1).to(image.dtype)
    level = height[:, 0] - torch.arange(rows, device=image.device)  # the bottom row is 1
    upper_level, lower_level = (
        height - (1 - line).sum(1).view(-1, 1, 1) for line in (upper, lower)
    )

    def framed(by_column: Tensor) -> Tensor:
        """(batch, features, columns) to (batch, frames, features, width)."""
        return windows(Padded.frames(by_column.mT, ink.widths), width, step, right_to_left)

    weighted = framed(torch.stack([torch.ones_like(level), level, above, below], 1) @ image)
    count, moment, ink_above, ink_below = weighted.sum(3).split(1, 2)
    center = (moment + 1e-3 * lower_level) / (count + 1e-3)  # the baseline, where there is no ink
    zone = 1 + positive(upper_level + 0.01 - center, temperature)
    zone = zone + positive(lower_level - 0.01 - center, temperature)

    cells = F.pad(image, (0, 0, 0, -rows % CELL)).unflatten(1, (-1, CELL)).sum(2)
    changes = positive(framed(cells).sum(3) - 0.5, temperature).diff(dim=2).abs()
    changes = changes * inside[:, None, CELL::CELL, 0]
    changes_above = changes * (1 - below)[:, None, CELL::CELL]

    core = torch.stack([torch.ones_like(level), upper * (1 - below)], 1)
    corners = framed((core[:, None] @ _concavities(image)).flatten(1, 2)).sum(3)
    features = [
        count,
        changes.sum(2, keepdim=True),
        center.diff(dim=1, prepend=center[:, :1]),
        weighted[:, :, 0] / height,
        (center - lower_level) / height,
        ink_above / (height * width),
        ink_below / (height * width),
        changes_above.sum(2, keepdim=True),
        zone,
        corners[..., 0::2] / height,
        corners[..., 1::2] / (upper_level - lower_level).clamp_min(1),
    ]
    return Padded.frames(torch.cat(features, 2), stripe_counts(ink.widths, width, step))


def without_baselines(features: Padded) -> Padded:
    """The 15 features that need no baseline: f1 to f11 and f17 to f20."""
    kept = torch.cat([features.values[..., :-13], features.values[..., -8:-4]], 2)
    return Padded.frames(kept, features.lengths)


def _concavities(image: Tensor) -> Tensor:
    """(batch, 4, height, width): blank pixels with ink left-up, up-right, right-down, down-left."""
    padded, blank = F.pad(image, (1, 1, 1, 1)), 1 - image
    left, right = padded[:, 1:-1, :-2] * blank, padded[:, 1:-1, 2:] * blank
    up, down = padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]
    return torch.stack([left * up, up * right, right * down, down * left], 1)
