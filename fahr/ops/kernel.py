"""The Gaussian kernel exp(-|a - b|²). Scale the points to set its width."""

import math

import torch
from torch import Tensor

from fahr.ops.devices import at_once


def gaussian_kernel(points: Tensor, centres: Tensor) -> Tensor:
    """(..., n, features) and (..., m, features) to (..., n, m)."""
    return _power(_lift(points) @ _lift_centres(centres).mT)


def kernel_sums(points: Tensor, centres: Tensor, weights: Tensor) -> Tensor:
    """`weights @ gaussian_kernel(centres, points)`, tile by tile: (sums, m) to (sums, n)."""
    tile = math.isqrt(at_once(points.device, 2**16))
    blocks = list(zip(weights.split(tile, 1), _lift_centres(centres).split(tile), strict=True))

    def sums(lifted: Tensor) -> Tensor:
        return torch.stack([part @ _power(block @ lifted) for part, block in blocks]).sum(0)

    return torch.cat([sums(_lift(part).T.contiguous()) for part in points.split(2 * tile)], 1)


def _lift(points: Tensor) -> Tensor:
    """With two more coordinates, one matrix product gives 2ab - |a|² - |b|²."""
    norms = points.square().sum(-1, keepdim=True)
    return torch.cat([points, norms, torch.ones_like(norms)], -1)


def _lift_centres(centres: Tensor) -> Tensor:
    norms = centres.square().sum(-1, keepdim=True)
    return torch.cat([2 * centres, -torch.ones_like(norms), -norms], -1) / math.log(2)


def _power(exponents: Tensor) -> Tensor:
    """Base 2 is the fastest on a CPU, and numbers near underflow are very slow."""
    return exponents.clamp_min_(-64).exp2_()
