"""An SVM's dual problem in a dozen large steps: Mehrotra's predictor and corrector."""

import torch
from torch import Tensor

MOST_STEPS = 30
SETTLED = 1e-8  # the mean product of a bound's slack and its price, for bounds of unit width
RIDGE = 1e-4  # equal points make a kernel singular; this slows a step, and does not move its goal


def near_optimum(
    kernel: Tensor, weights: Tensor, residuals: Tensor, lower: Tensor, upper: Tensor
) -> Tensor:
    """The best (machines, n) weights within the bounds that have the same sum as `weights`.

    `residuals` is the objective's slope at `weights`, and `kernel` (machines, n, n) its curvature.
    """
    sides = weights.new_tensor([1, -1]).view(2, 1, 1)
    width = upper - lower
    slacks = (width / 2).repeat(2, 1, 1)  # above the lower bound, and below the upper
    prices, bias = torch.ones_like(slacks), torch.zeros_like(weights[:, :1])
    for _ in range(MOST_STEPS):
        mean = _mean(slacks * prices)
        going = mean > SETTLED * width[:, :1].clamp(max=1)
        if not going.any():
            break
        change = (lower + slacks[0]).where(slacks[0] < slacks[1], upper - slacks[1]) - weights
        slope = residuals - (kernel @ change[..., None])[..., 0] - bias
        newton = _Newton(kernel, slacks, prices, slope, change.sum(1, keepdim=True), sides)
        slack_step, price_step, _ = newton.step(torch.zeros_like(slacks))
        reach = newton.reach(slack_step, price_step)
        promised = _mean((slacks + reach * slack_step) * (prices + reach * price_step))
        aim = (promised / mean) ** 3 * mean - reach * slack_step * price_step
        slack_step, price_step, bias_step = newton.step(aim)
        reach = 0.99 * newton.reach(slack_step, price_step)
        going &= (reach > 0) & newton.sound
        slacks = (slacks + reach * slack_step).where(going, slacks)
        prices = (prices + reach * price_step).where(going, prices)
        bias = (bias + reach * bias_step).where(going, bias)

    # A weight whose bound has a price lies on it. The others take up what that does to the sum.
    held = slacks < prices * width.clamp(max=1) / 16
    found = lower.where(held[0], upper.where(held[1], lower + slacks[0]))
    lack = (weights - found).sum(1, keepdim=True)
    room = torch.where(lack > 0, upper - found, found - lower)
    free = room * ~held.any(0)
    room = free.where(free.sum(1, keepdim=True) > lack.abs(), room)
    return (found + lack * room / room.sum(1, keepdim=True).clamp(min=1e-30)).clamp(lower, upper)


class _Newton:
    """The conditions for an optimum, made linear at one point."""

    def __init__(
        self,
        kernel: Tensor,
        slacks: Tensor,
        prices: Tensor,
        slope: Tensor,
        excess: Tensor,
        sides: Tensor,
    ) -> None:
        self.slacks, self.prices, self.slope = slacks, prices, slope
        self.excess, self.sides = excess, sides
        curvature = kernel.clone()
        curvature.diagonal(dim1=1, dim2=2).add_((prices / slacks).sum(0) + RIDGE)
        self.root, failures = torch.linalg.cholesky_ex(curvature)
        self.sound = (failures == 0)[:, None]
        self.level = self._solve(torch.ones_like(slope))

    def step(self, aim: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Changes of slacks, prices and bias, after which each slack times its price is `aim`."""
        pull = aim / self.slacks
        free = self._solve(self.slope + pull[0] - pull[1])
        bias = (free.sum(1, keepdim=True) + self.excess) / self.level.sum(1, keepdim=True)
        slacks = self.sides * (free - bias * self.level)
        return slacks, pull - self.prices * (1 + slacks / self.slacks), bias

    def reach(self, slacks: Tensor, prices: Tensor) -> Tensor:
        """(machines, 1): how much of a step leaves all slacks and prices positive."""
        fall = torch.minimum(slacks / self.slacks, prices / self.prices).amin((0, 2))
        return -1 / fall.clamp(max=-1)[:, None]

    def _solve(self, right: Tensor) -> Tensor:
        return torch.cholesky_solve(right[..., None], self.root)[..., 0]


def _mean(values: Tensor) -> Tensor:
    return values.mean((0, 2))[:, None]
