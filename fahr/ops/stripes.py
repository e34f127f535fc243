"""From an image's columns to a sequence of frames."""

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.padded import Padded


def stripes(columns: Padded, width: int, step: int, right_to_left: bool = True) -> Padded:
    """Sum (batch, columns, features) over a sliding window, to (batch, frames, features).

    The first stripe touches the edge where the writing starts; the last may hang over the other.
    """
    values = windows(columns, width, step, right_to_left)
    return Padded.frames(values.sum(-1), stripe_counts(columns.lengths, width, step))


def windows(columns: Padded, width: int, step: int, right_to_left: bool = True) -> Tensor:
    """The stripes with their columns kept apart: (batch, frames, features, width)."""
    values = (reverse(columns) if right_to_left else columns).values
    overhang = max(width - values.shape[1], (width - values.shape[1]) % step)
    return F.pad(values, (0, 0, 0, overhang)).unfold(1, width, step)


def stripe_counts(widths: Tensor, width: int, step: int) -> Tensor:
    """(batch,) how many stripes cover images of these widths."""
    return (widths - width + step - 1).clamp_min(0) // step + 1


def equal_parts(size: int, parts: int, like: Tensor) -> Tensor:
    """(parts, size) zeros and ones: multiplying by it sums so many rows in equal parts."""
    part_of = torch.arange(size, device=like.device) * parts // size
    return (part_of == torch.arange(parts, device=like.device)[:, None]).to(like.dtype)


def reverse(frames: Padded) -> Padded:
    """Each sequence of (batch, time, features) backwards, with the padding still at the end."""
    times = torch.arange(frames.values.shape[1], device=frames.values.device)
    index = (frames.lengths[:, None] - 1 - times).clamp_min(0)[..., None].expand_as(frames.values)
    return Padded.frames(frames.values.gather(1, index), frames.lengths)


def with_context(frames: Padded, offsets: tuple[int, ...]) -> Padded:
    """(batch, time, n * features): the frames at n offsets in time, zero beyond the ends."""
    reach, count = max(map(abs, offsets)), frames.values.shape[1]
    padded = F.pad(frames.values, (0, 0, reach, reach))
    parts = [padded.narrow(1, reach + offset, count) for offset in offsets]
    return Padded.frames(torch.cat(parts, 2), frames.lengths)
