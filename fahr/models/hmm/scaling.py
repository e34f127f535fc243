"""Forward-backward on rescaled probabilities, which needs no logarithm inside the time loop.

It suits discrete emissions, whose probabilities are bounded on both sides. Densities and network
outputs can differ by more than float64 holds, and go through `Chains.posteriors`.
"""

import torch
from torch import Tensor

from fahr.models.hmm.chains import Chains, Occupancy
from fahr.models.hmm.recursion import CHANCES, advance, band
from fahr.ops.logspace import exp

TINY = 1e-300
FRAMES_BETWEEN_SCALINGS = 3


@torch.no_grad()
def scaled_posteriors(chains: Chains, chances: Tensor, lengths: Tensor) -> Occupancy:
    """`Chains.posteriors` from float64 (time, states, batch) probabilities, which it overwrites."""
    time, size, batch = chances.shape
    weights = exp(chains.moves.double())
    stay, emissions = weights[0], chances.unbind()

    onward = chances.new_zeros(time + 1, size, batch)
    onward[lengths, chains.sizes, torch.arange(batch, device=lengths.device)] = 1
    rows, moves = onward.unbind(), band(weights, backwards=True)
    rests, score = [], chances.new_zeros(batch)
    for t in reversed(range(time)):
        rests.append(advance(rows[t + 1], stay, moves, CHANCES))
        if t % FRAMES_BETWEEN_SCALINGS == 0:
            scale = rests[-1].sum(0).where(t < lengths, 1).clamp_min_(TINY)
            emissions[t].div_(scale)
            score += scale.log()
        rows[t].addcmul_(rests[-1], emissions[t])

    total = onward[0, : chains.entries].sum(0)
    so_far = torch.zeros_like(stay)
    so_far[: chains.entries] = total.reciprocal().where(total > 0, 0)
    counts, moves = torch.zeros_like(weights), band(weights)
    stays, nexts, skips = counts[0], counts[1, :-1], counts[2, :-2]
    for emission, rest, row in zip(emissions, reversed(rests), rows[1:], strict=True):
        stays.addcmul_(so_far.mul_(emission), row)
        nexts.addcmul_(so_far[:-1], row[1:])
        skips.addcmul_(so_far[:-2], row[2:])
        torch.mul(so_far, rest, out=emission)
        so_far = advance(so_far, stay, moves, CHANCES)
    return Occupancy(score + total.log(), chances, counts * weights)
