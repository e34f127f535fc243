"""Energies of wavelet subbands of a polar image, cell by cell."""

from collections.abc import Callable
from typing import Literal

import torch
from torch import Tensor
from torch.nn import functional as F

Measure = Literal["magnitude", "power", "deviation", "entropy"]

TINY = 1e-8


def cell_energies(
    level: Tensor, measure: Measure, sectors: int = 1, rings: int = 1, overlap: float = 0.5
) -> Tensor:
    """One level of a packet tree, (batch, n, n, angles, radii), to (batch, sectors, rings, n * n).

    Cells are Gaussian windows with a deviation of `overlap` cells. An axis with one cell is
    averaged evenly, so one sector ignores row shifts, and with one ring too the energy is global.
    """
    angles, radii = level.shape[-2:]
    down = _windows(sectors, angles, overlap, level, cyclic=True)
    across = _windows(rings, radii, overlap, level, cyclic=False)

    def mean(values: Tensor) -> Tensor:
        return torch.einsum("bijar,sa,tr->bstij", values, down, across).flatten(3)

    return _MEASURES[measure](level, mean)


def sort_and_smooth(energies: Tensor, keep: int, smoothing: int) -> Tensor:
    """The `keep` largest of (..., subbands), in falling order, under a moving average."""
    ranked = energies.topk(keep).values
    averaged = F.avg_pool1d(
        ranked.reshape(-1, 1, keep), 2 * smoothing + 1, 1, smoothing, count_include_pad=False
    )
    return averaged.view_as(ranked)


def _entropy(level: Tensor, mean: Callable[[Tensor], Tensor]) -> Tensor:
    power = level.square() + TINY
    return mean(power * (power.sum((1, 2, 3, 4), keepdim=True) / power).log())


_MEASURES: dict[str, Callable[[Tensor, Callable[[Tensor], Tensor]], Tensor]] = {
    "magnitude": lambda c, mean: mean(c.abs()),
    "power": lambda c, mean: mean(c.square()),
    "deviation": lambda c, mean: ((mean(c.square()) - mean(c).square()).relu() + TINY).sqrt(),
    "entropy": _entropy,
}


def _windows(cells: int, size: int, overlap: float, like: Tensor, cyclic: bool) -> Tensor:
    """(cells, size) weights; each row sums to one."""
    if cells == 1:
        return like.new_full((1, size), 1 / size)
    places, middles = (torch.arange(n, device=like.device).to(like) + 0.5 for n in (size, cells))
    distance = places * cells / size - middles[:, None]
    if cyclic:
        distance = (distance + cells / 2) % cells - cells / 2
    weights = (-0.5 * (distance / overlap).square()).softmax(1)
    return weights * (weights > TINY)  # denormal numbers would slow every product down
