"""The one step behind forward, backward and Viterbi."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from fahr.ops.logspace import log_sum

Semiring = Callable[[Tensor], Tensor]  # merges the log scores of (ways, ...) to (...)

BEST_PATH: Semiring = partial(torch.amax, dim=0)  # Viterbi
ALL_PATHS: Semiring = partial(log_sum, axis=0)  # forward


class Arcs(NamedTuple):
    """The three ways into each state: by staying, from the one before, and by a skip."""

    sources: Tensor  # (3 * states,)
    weights: Tensor  # (3, states, batch or 1); minus infinity where there is no such arc

    def advance(self, scores: Tensor, semiring: Semiring) -> Tensor:
        """(states, batch) scores of being in each state, to those of arriving a frame later."""
        ways = scores.index_select(0, self.sources).view(3, *scores.shape)
        return semiring(ways.add_(self.weights))


def band(moves: Tensor, backwards: bool = False) -> Arcs:
    """The arcs of chains, from the (3, states, batch) weights out of each state."""
    states = moves.shape[1]
    distances = torch.arange(3, device=moves.device)[:, None]
    others = torch.arange(states, device=moves.device) + (distances if backwards else -distances)
    sources = others.clamp(0, states - 1)
    weights = moves if backwards else moves[distances, sources]
    return Arcs(sources.flatten(), weights.where((sources == others)[..., None], -torch.inf))
