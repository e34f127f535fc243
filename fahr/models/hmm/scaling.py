"""Forward-backward on rescaled probabilities, with a batch's chains laid end to end.

It takes no logarithm in the time loop and pads no word, which makes it several times faster than
`Chains.posteriors`. But only discrete emissions are bounded enough for it: densities and network
outputs can differ by more than float64 holds.
"""

import torch
from torch import Tensor

from fahr.models.hmm.chains import Occupancy
from fahr.models.hmm.recursion import CHANCES, advance, band

TINY = 1e-300


@torch.no_grad()
def scaled_posteriors(
    chances: Tensor, weights: Tensor, owners: Tensor, ends: Tensor, lengths: Tensor, period: int
) -> Occupancy:
    """Baum-Welch's expectations for float64 emission probabilities (time, rows), overwritten.

    Each chain has a row for each state and then one, at `ends` (batch,), that nothing leaves.
    `weights` (3, rows) are the probabilities of the moves, and `owners` (rows,) says whose chain a
    row is. The sums are rescaled once in `period` frames.
    """
    stay, emissions = weights[0], chances.unbind()
    onward = chances.new_zeros(len(chances) + 1, len(owners))
    onward[lengths, ends] = 1
    rows, moves = onward.unbind(), band(weights, backwards=True)
    rests, score = [], chances.new_zeros(len(lengths))
    for time in reversed(range(len(chances))):
        rests.append(advance(rows[time + 1], stay, moves, CHANCES))
        if time % period == period - 1:
            sums = torch.zeros_like(score).scatter_add_(0, owners, rests[-1])
            scales = sums.where(time < lengths, 1).clamp_min_(TINY)
            emissions[time].div_(scales.index_select(0, owners))
            score += scales.log()
        rows[time].addcmul_(rests[-1], emissions[time])

    starts = (ends.roll(1) + 1) % len(owners)
    total = rows[0][starts]
    so_far = torch.zeros_like(stay).scatter_(0, starts, total.reciprocal().where(total > 0, 0))
    counts, moves = torch.zeros_like(weights), band(weights)
    stays, nexts, skips = counts[0], counts[1, :-1], counts[2, :-2]
    for emission, rest, row in zip(emissions, reversed(rests), rows[1:], strict=True):
        stays.addcmul_(so_far.mul_(emission), row)
        nexts.addcmul_(so_far[:-1], row[1:])
        skips.addcmul_(so_far[:-2], row[2:])
        torch.mul(so_far, rest, out=emission)
        so_far = advance(so_far, stay, moves, CHANCES)
    return Occupancy(score + total.log(), chances, counts * weights)
