"""Sums of numbers that are kept as logarithms, several times faster than torch's own on a CPU.

Most of what an HMM exponentiates underflows. `torch.exp` takes a slow path there, and
`torch.logaddexp` spends its time in log1p; `torch.exp2` does neither.
"""

import math

import torch
from torch import Tensor

LOG2_E = math.log2(math.e)


def exp(logs: Tensor) -> Tensor:
    return (logs * LOG2_E).exp2_()


def log_sum(logs: Tensor, axis: int) -> Tensor:
    """`torch.logsumexp` for finite values."""
    top = logs.detach().amax(axis, keepdim=True)
    return (logs - top).mul_(LOG2_E).exp2_().sum(axis).log() + top.squeeze(axis)


def log_add(first: Tensor, second: Tensor) -> Tensor:
    """`torch.logaddexp`, with a gradient that is not NaN where both are minus infinity."""
    gap = (first - second).nan_to_num(torch.inf).abs()
    return torch.maximum(first, second) + (gap.mul_(-LOG2_E).exp2_() + 1).log()
