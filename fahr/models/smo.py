"""The dual problem of several soft-margin SVMs on the same points, solved side by side.

A machine's decision is `kernel @ weights + bias`. Each weight lies between 0 and `cost` times its
point's sign, and they sum to 0. With `residuals = signs - kernel @ weights`, they are optimal
when none that can rise has a larger residual than one that can fall.

A round solves each machine on a working set, and then updates the residuals of all machines
together. Nearly all the time goes into kernel values. They are matrix products on the points'
device, and a warm start and shrinking keep them few. The many small steps within a working set
would starve a GPU, so they always run on the CPU, in `smo_loops.py`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.ops.kernel import gaussian_kernel, kernel_sums
from fahr.ops.padded import within

_MOST_ROUNDS = 5000  # tens are usual
_FEW_POINTS = 512  # so many are solved at once, with no warm start and no shrinking
_WARM_STEP = 4  # the warm start solves every fourth point
_ROUGH = 1.0  # the gap at which a warm start is good enough
_NEAR = 0.3  # a point this far beyond the margin is unlikely to become a support vector
_WORTH_SHRINKING = 0.8  # the share of the points that may be left
_GROWTH, _SPARE = 3, 64  # a working set has room for 3 times the support vectors, and 64 points


@dataclass
class _Dual:
    """Four (machines, points) tensors."""

    weights: Tensor
    residuals: Tensor
    lower: Tensor
    upper: Tensor

    def __getitem__(self, index: tuple[slice | int, Tensor]) -> "_Dual":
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

    def near(self, tolerance: float) -> Tensor:
        """(machines, points): the weights that may still move. A solved machine has none."""
        gap = self.gap()[:, None]
        return (self.violation() > -_NEAR * gap.clamp(0.2, 1)) & (gap > tolerance)


@torch.no_grad()
def solve(
    points: Tensor, signs: Tensor, cost: float, tolerance: float = 1e-3, working_set: int = 2048
) -> tuple[Tensor, Tensor]:
    """Points (n, features) and signs (machines, n) to weights (machines, n) and biases.

    One kernel of at most `working_set` points is stored at a time.
    """
    limits = cost * signs
    dual = _Dual(torch.zeros_like(signs), signs.clone(), limits.clamp(max=0), limits.clamp(min=0))
    _Solver(working_set, iter(range(_MOST_ROUNDS))).start(points, dual, tolerance)
    return dual.weights, dual.bias().where((signs != signs[:, :1]).any(1), signs[:, 0])


@dataclass
class _Solver:
    """Its methods change a `_Dual` in place."""

    largest_set: int
    rounds: Iterator[int]

    def start(self, points: Tensor, dual: _Dual, tolerance: float) -> None:
        """A rough solution for a sample shows which points lie near the margins."""
        if len(points) > _FEW_POINTS:
            sample = torch.arange(len(points), device=points.device) % _WARM_STEP == 0
            _solve_part(points, dual, sample, partial(self.start, tolerance=_ROUGH))
        self.converge(points, dual, tolerance)

    def converge(self, points: Tensor, dual: _Dual, tolerance: float) -> None:
        """Run rounds until all machines are optimal, on fewer points whenever many are settled."""
        while dual.gap().max() > tolerance:
            if next(self.rounds, None) is None:
                raise FahrError("the SVMs do not converge: lower their cost (model.cost)")
            near = dual.near(tolerance).any(0)
            if len(points) > _FEW_POINTS and near.sum() < _WORTH_SHRINKING * len(points):
                _solve_part(points, dual, near, partial(self.converge, tolerance=tolerance))
            else:
                self._round(points, dual, tolerance)

    def _round(self, points: Tensor, dual: _Dual, tolerance: float) -> None:
        from fahr.models.smo_loops import optimised

        wanted = dual.near(tolerance).sum(1)
        spare = _SPARE if len(points) > _FEW_POINTS else len(points)
        room = (_GROWTH * (dual.weights != 0).sum(1) + spare).clamp(max=self.largest_set)
        # While points outside the working set may still undo it, precision is wasted.
        goals = (0.1 * dual.gap() * (wanted > room)).clamp(min=tolerance / 2).tolist()
        sizes = wanted.minimum(room)
        order, weights = _by_priority(dual, sizes), dual.weights.clone()
        for machine, size in enumerate(sizes.tolist()):
            if size:
                members = order[machine, :size]
                own = points[members]
                problem = (gaussian_kernel(own, own), *vars(dual[machine, members]).values())
                found = optimised(goals[machine], *(part.cpu().numpy() for part in problem))
                weights[machine, members] = torch.from_numpy(found).to(weights.device)
        dual.residuals -= _effect(points, points, weights - dual.weights)
        dual.weights = weights


def _solve_part(
    points: Tensor, dual: _Dual, chosen: Tensor, solver: Callable[[Tensor, _Dual], None]
) -> None:
    """Move only the weights of the `chosen` (points,). The other residuals catch up afterwards."""
    part, centres = dual[:, chosen], points[chosen]
    solver(centres, part)
    change = part.weights - dual.weights[:, chosen]
    dual.residuals[:, ~chosen] -= _effect(points[~chosen], centres, change)
    dual.weights[:, chosen], dual.residuals[:, chosen] = part.weights, part.residuals


def _by_priority(dual: _Dual, sizes: Tensor) -> Tensor:
    """(machines, largest size) points for working sets of (machines,) sizes.

    The worst offenders of each kind get an eighth of a set. Then come the points on the margin,
    and then the others by their violation.
    """
    priority, quotas = dual.violation() + 100 * dual.on_margin(), (sizes + 7) // 8
    urgent = within(quotas, int(quotas.max()))
    for urgency in (dual.rising(), -dual.falling()):
        worst = urgency.topk(urgent.shape[1]).indices
        priority.scatter_(1, worst, priority.gather(1, worst).masked_fill(urgent, torch.inf))
    return priority.topk(int(sizes.max())).indices


def _effect(points: Tensor, centres: Tensor, change: Tensor) -> Tensor:
    """What a change (machines, centres) of weights adds to the decisions (machines, points)."""
    moved = change.any(0)
    return kernel_sums(points, centres[moved], change[:, moved])
