"""The one step behind forward, backward and Viterbi."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from fahr.ops.logspace import log_add


class Semiring(NamedTuple):
    """How scores combine along a path, and how a total takes in (scores, weights), in place."""

    extend: Callable[[Tensor, Tensor], Tensor]
    merge: Callable[[Tensor, Tensor, Tensor], object]


def _keep_best(total: Tensor, scores: Tensor, weights: Tensor) -> None:
    total.clamp_min_(scores + weights)


def _add_logs(total: Tensor, scores: Tensor, weights: Tensor) -> None:
    total.copy_(log_add(total.clone() if total.requires_grad else total, scores + weights))


BEST_PATH = Semiring(torch.add, _keep_best)  # Viterbi, on logarithms
ALL_PATHS = Semiring(torch.add, _add_logs)  # forward, on logarithms
CHANCES = Semiring(torch.mul, Tensor.addcmul_)  # forward, on probabilities


class Move(NamedTuple):
    """Arcs from some states to as many others."""

    source: slice | Tensor
    target: slice
    weights: Tensor


def band(weights: Tensor, backwards: bool = False) -> list[Move]:
    """Next and skip for a chain, from the (3, states, batch) weights out of each state."""
    arcs = [(slice(None, -k), slice(k, None), weights[k, :-k]) for k in (1, 2)]
    return [Move(b, a, w) if backwards else Move(a, b, w) for a, b, w in arcs]


def advance(scores: Tensor, stay: Tensor, moves: Sequence[Move], semiring: Semiring) -> Tensor:
    """(states, batch) scores of being in each state, to those of arriving there a frame later."""
    arriving = semiring.extend(scores, stay)
    for source, target, weights in moves:
        leaving = scores[source] if isinstance(source, slice) else scores.index_select(0, source)
        semiring.merge(arriving[target], leaving, weights)
    return arriving
