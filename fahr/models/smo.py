"""The dual problem of several soft-margin SVMs on the same points, solved side by side.

A machine's decision is `kernel @ weights + bias`. Each weight lies between 0 and `cost` times its
point's sign, and they sum to 0. With `residuals = signs - kernel @ weights`, they are optimal
when none that can rise has a larger residual than one that can fall.

Each round picks a working set for each machine and solves it by sequential minimal optimisation,
with the pair rule of Fan, Chen and Lin, "Working Set Selection Using Second Order Information for
Training Support Vector Machines". Only the working sets' kernels are ever stored.

Those thousands of tiny steps would starve a GPU. There the working sets are larger, and a few
large Newton steps first bring each almost to its optimum.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.models.interior_point import near_optimum
from fahr.ops.kernel import gaussian_kernel, kernel_sums

_KERNEL_VALUES = 2**26  # stored at once
_MOST_ROUNDS = 5000  # tens are usual
_STEPS_PER_CHECK = 32  # a check waits for the device
_NEAR = 0.3  # a point this far beyond every margin is set aside until the others are solved


@dataclass
class _Dual:
    """Four (machines, points) tensors."""

    weights: Tensor
    residuals: Tensor
    lower: Tensor
    upper: Tensor

    def __getitem__(self, index: Tensor | tuple[Tensor | slice, ...]) -> "_Dual":
        return _Dual(*(part[index] for part in vars(self).values()))

    def rising(self) -> Tensor:
        return self.residuals.where(self.weights < self.upper, -torch.inf)

    def falling(self) -> Tensor:
        return self.residuals.where(self.weights > self.lower, torch.inf)

    def on_margin(self) -> Tensor:
        return (self.lower < self.weights) & (self.weights < self.upper)

    def gap(self) -> Tensor:
        """(machines,) how far from optimal."""
        return self.rising().amax(1) - self.falling().amin(1)

    def bias(self) -> Tensor:
        """(machines,) the mean residual on the margin, or else the middle of the gap."""
        on_margin = self.on_margin()
        mean = (self.residuals * on_margin).sum(1) / on_margin.sum(1)
        return mean.where(on_margin.any(1), self.falling().amin(1) + self.gap() / 2)

    def violation(self) -> Tensor:
        """(machines, points): above 0 where a weight ought to move."""
        bias = self.bias()[:, None]
        return torch.maximum(self.rising() - bias, bias - self.falling())


@torch.no_grad()
def solve(
    points: Tensor,
    signs: Tensor,
    cost: float,
    tolerance: float = 1e-3,
    working_set: int | None = None,
) -> tuple[Tensor, Tensor]:
    """Points (n, features) and signs (machines, n) to weights (machines, n) and biases."""
    working_set = working_set or (1024 if points.is_cpu else 2048)
    limits = cost * signs
    dual = _Dual(torch.zeros_like(signs), signs.clone(), limits.clamp(max=0), limits.clamp(min=0))
    _converge(points, dual, tolerance, working_set, iter(range(_MOST_ROUNDS)))
    return dual.weights, dual.bias().where((signs != signs[:, :1]).any(1), signs[:, 0])


def _converge(
    points: Tensor, dual: _Dual, tolerance: float, size: int, rounds: Iterator[int]
) -> None:
    """Run rounds until all machines are optimal, on fewer points whenever most are settled."""
    while (gap := dual.gap().max()) > tolerance:
        if next(rounds, None) is None:
            raise FahrError("the SVMs do not converge: lower their cost (model.cost)")
        near = (dual.violation() > -_NEAR * gap.clamp(0.2, 1)).any(0)
        if len(points) <= size or 3 * near.sum() > 2 * len(points):
            _round(points, dual, tolerance, size)
            continue
        part = dual[:, near]
        _converge(points[near], part, max(tolerance, 0.03 * float(gap)), size, rounds)
        change = part.weights - dual.weights[:, near]
        dual.residuals[:, ~near] -= _effect(points[~near], points[near], change)
        dual.weights[:, near], dual.residuals[:, near] = part.weights, part.residuals


def _round(points: Tensor, dual: _Dual, tolerance: float, size: int) -> None:
    """Improve each unfinished machine on its own working set, in place."""
    size = min(size, len(points))
    before = dual.weights.clone()
    unfinished = (dual.gap() > tolerance).nonzero()[:, 0]
    for machines in unfinished.split(max(1, _KERNEL_VALUES // size**2)):
        members = _working_sets(dual[machines], size)
        part = dual[machines[:, None], members]
        # While points outside may still undo it, precision is wasted.
        goal = (part.gap() * (0.1 if size < len(points) else 0)).clamp(min=tolerance / 2)
        kernel = gaussian_kernel(points[members], points[members])
        if not points.is_cpu and part.gap().max() > 10 * tolerance:
            _leap(kernel, part)
        _optimise(kernel, part, goal)
        dual.weights[machines[:, None], members] = part.weights
    dual.residuals -= _effect(points, points, dual.weights - before)


def _working_sets(dual: _Dual, size: int) -> Tensor:
    """(machines, size): the worst offenders of both kinds, then the points on the margin."""
    priority = dual.violation() + 100 * dual.on_margin()
    for urgency in (dual.rising(), -dual.falling()):
        priority.scatter_(1, urgency.topk(max(size // 4, 1)).indices, torch.inf)
    return priority.topk(size).indices.sort().values


def _leap(kernel: Tensor, dual: _Dual) -> None:
    """Go to about the optimum of each machine, unless that is no gain."""
    optimum = near_optimum(kernel, dual.weights, dual.residuals, dual.lower, dual.upper)
    change = optimum - dual.weights
    effect = (kernel @ change[..., None])[..., 0]
    gain = (change * (dual.residuals - effect / 2)).sum(1, keepdim=True)
    dual.weights = optimum.where(gain > 0, dual.weights)
    dual.residuals -= effect.where(gain > 0, 0)


def _optimise(kernel: Tensor, dual: _Dual, goal: Tensor) -> None:
    """Move weight between the best pair of each machine until its gap is within `goal`."""
    machines = torch.arange(len(kernel), device=kernel.device)
    for _ in range(1 + 8 * kernel.shape[1] // _STEPS_PER_CHECK):
        if (dual.gap() <= goal).all():
            break
        for _ in range(_STEPS_PER_CHECK):
            highest, up = dual.rising().max(1)
            slopes = (highest[:, None] - dual.falling()).clamp_(min=0)
            row = kernel[machines, up]
            steps = slopes / (2 - 2 * row).clamp_(min=1e-6)
            down = (steps * slopes).max(1).indices
            riser, faller = (machines, up), (machines, down)
            room = torch.minimum(
                dual.upper[riser] - dual.weights[riser], dual.weights[faller] - dual.lower[faller]
            )
            unfinished = slopes.amax(1) > goal
            step = steps[faller].minimum(room) * unfinished
            dual.weights[riser] += step
            dual.weights[faller] -= step
            dual.residuals.addcmul_(kernel[faller] - row, step[:, None])


def _effect(points: Tensor, centres: Tensor, change: Tensor) -> Tensor:
    """What a change (machines, centres) of weights adds to the decisions (machines, points)."""
    moved = change.any(0)
    return kernel_sums(points, centres[moved], change[:, moved])
