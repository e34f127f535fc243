"""Sums of numbers that are kept as logarithms, several times faster than torch's own on a CPU.

Most of what an HMM exponentiates underflows. `torch.exp` takes a slow path there, and
`torch.exp2` does not.
"""

import math

import torch
from torch import Tensor

LOG2_E = math.log2(math.e)


def exp(logs: Tensor) -> Tensor:
    return (logs * LOG2_E).exp2_()


def log_sum(logs: Tensor, axis: int) -> Tensor:
    """`torch.logsumexp`, with a gradient that is not NaN where all are minus infinity."""
    top = logs.detach().amax(axis, keepdim=True)
    lags = logs - top.clamp_min(torch.finfo(logs.dtype).min)
    return lags.mul_(LOG2_E).exp2_().sum(axis).clamp_min(0.5).log() + top.squeeze(axis)
