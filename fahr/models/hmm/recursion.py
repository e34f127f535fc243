"""The one step behind forward, backward and Viterbi. All scores are logarithms."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor

Merge = Callable[[Tensor, Tensor], object]  # merges the second scores into the first, in place


def best_path(total: Tensor, other: Tensor) -> None:
    """Viterbi's merge."""
    total.clamp_min_(other)


def all_paths(total: Tensor, other: Tensor) -> None:
    """The forward algorithm's merge."""
    if total.requires_grad or other.requires_grad:
        unreachable = other.isneginf()  # where logaddexp's own derivative may be NaN
        merged = torch.logaddexp(total.clone(), other.masked_fill(unreachable, 0))
        total.copy_(total.where(unreachable, merged))
    else:
        torch.logaddexp(total, other, out=total)


class Move(NamedTuple):
    """Arcs from some states to as many others."""

    source: slice | Tensor
    target: slice
    weights: Tensor

    @classmethod
    def ahead(cls, distance: int, weights: Tensor) -> "Move":
        """From each state to the one `distance` rows on; `weights` has a row for every source."""
        return cls(slice(None, -distance), slice(distance, None), weights[:-distance])


def advance(scores: Tensor, stay: Tensor, moves: Sequence[Move], merge: Merge) -> Tensor:
    """(states, batch) scores of being in each state, to those of arriving there a frame later."""
    arriving = scores + stay
    for source, target, weights in moves:
        if isinstance(source, slice):
            merge(arriving[target], scores[source] + weights)
        else:
            merge(arriving[target], scores.index_select(0, source).add_(weights))
    return arriving
