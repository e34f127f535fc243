"""Each sequence against a word of its own: likelihoods, best paths and expected counts.

Emissions are (time, states, batch) log scores, and `lengths` is (batch,).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.models.hmm.recursion import ALL_PATHS, BEST_PATH, Semiring, band
from fahr.ops.devices import send
from fahr.ops.logspace import exp


def pad_words(words: Sequence[Sequence[int]]) -> Tensor:
    """(places, words) state numbers, with -1 after each word's end, at least once."""
    table = np.full((len(words), max(map(len, words)) + 1), -1)
    for row, word in zip(table, words, strict=True):
        row[: len(word)] = word
    return torch.from_numpy(table.T.copy())


def pick_words(table: Tensor, words: Tensor) -> Tensor:
    """Some columns of `pad_words`, without the rows that only longer words need."""
    states = send(table, words.device)[:, words]
    return states[: int((states >= 0).sum(0).max()) + 1] if words.is_cpu else states


class Occupancy(NamedTuple):
    """How a batch of sequences is spread over its chains. An impossible one counts nowhere."""

    score: Tensor  # (batch,)
    states: Tensor  # (time, states, batch): the chance of being there then
    moves: Tensor  # (3, states, batch): how often each move is made

    def statistics(self, states: Tensor, lengths: Tensor, total: int) -> dict[str, Tensor]:
        """Sums over the batch: the (total, 3) moves out of the model's states, score and frames."""
        moves = self.moves.new_zeros(3, total)
        moves.index_add_(1, states.flatten().clamp_min(0), self.moves.flatten(1))
        possible = self.score.isfinite()
        score, frames = self.score.where(possible, 0).sum(), (lengths * possible).sum()
        return {"moves": moves.T, "score": score, "frames": frames}


@dataclass(frozen=True)
class Chains:
    """A batch of words. The row after a word's last state stands for its end."""

    moves: Tensor  # (3, states, batch) log weights of stay, next and skip out of each state
    sizes: Tensor  # (batch,)
    entries: int = 1  # a path may start in so many of the first states

    @classmethod
    def of(cls, states: Tensor, transitions: Tensor, entries: int = 1) -> "Chains":
        """From `pad_words` numbers (places, batch) and the model's transitions (states, 3)."""
        present = states >= 0
        sizes = present.sum(0)
        # No skip joins two uses of one state, so that a double letter differs from a long one.
        may_skip = present & present.roll(-1, 0) & (states != states.roll(-2, 0))
        allowed = torch.stack([present, present, may_skip])
        return cls(transitions.T[:, states].where(allowed, -torch.inf), sizes, entries)

    def forward(self, emissions: Tensor, semiring: Semiring = ALL_PATHS) -> Tensor:
        """(time, states, batch): the score of the frames up to t, ending in each state."""
        arcs = band(self.moves)
        scores = [emissions[0].where(self._places < self.entries, -torch.inf)]
        for emission in emissions.unbind()[1:]:
            scores.append(arcs.advance(scores[-1], semiring).add_(emission))
        return torch.stack(scores)

    def backward(
        self, emissions: Tensor, lengths: Tensor, semiring: Semiring = ALL_PATHS
    ) -> Tensor:
        """(time + 1, states, batch): the score of the frames from t on, starting in each state."""
        arcs = band(self.moves, backwards=True)
        scores = emissions.new_full((len(emissions) + 1, *emissions.shape[1:]), -torch.inf)
        scores[lengths, self.sizes, torch.arange(len(lengths), device=lengths.device)] = 0
        rows = scores.unbind()
        for time in reversed(range(len(emissions))):
            rows[time].clamp_min_(arcs.advance(rows[time + 1], semiring).add_(emissions[time]))
        return scores

    @torch.no_grad()
    def posteriors(self, emissions: Tensor, lengths: Tensor) -> Occupancy:
        """Baum-Welch's expectations; the score is the log-likelihood."""
        onward = self.backward(emissions, lengths)
        score = self._starts(onward).logsumexp(0)
        so_far = self.forward(emissions).sub_(score.nan_to_num(neginf=0.0))
        states, moves = torch.zeros_like(so_far), torch.zeros_like(self.moves)
        for distance in range(min(3, len(self._places))):
            rows = len(self._places) - distance
            taken = so_far[:, :rows] + onward[1:, distance:]
            taken = exp(taken.add_(self.moves[distance, :rows]))
            states[:, :rows] += taken
            moves[distance, :rows] = taken.sum(0)
        return Occupancy(score, states, moves)

    @torch.no_grad()
    def viterbi(self, emissions: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """The best path's score (batch,) and its places (time, batch), then `sizes` once over."""
        onward = F.pad(self.backward(emissions, lengths, BEST_PATH), (0, 0, 0, 2), value=-torch.inf)
        score, place = self._starts(onward).max(0)
        distances = torch.arange(3, device=place.device)[:, None]
        path = [place]
        for scores in onward[1:-1]:
            weights = self.moves.gather(1, place.expand(3, 1, -1))[:, 0]
            place = place + (weights + scores.gather(0, place + distances)).max(0).indices
            path.append(place)
        return score, torch.stack(path).where(score.isfinite(), self.sizes)

    def along(self, path: Tensor, score: Tensor) -> Occupancy:
        """All weight on one path (time, batch), as `viterbi` gives it."""
        inside = (path < self.sizes).to(self.moves.dtype)
        states = inside.new_zeros(len(path), *self.moves.shape[1:])
        states.scatter_(1, path[:, None], inside[:, None])
        distances = path.diff(dim=0, append=self.sizes[None]).clamp(max=2)
        moves = torch.zeros_like(self.moves).flatten(0, 1)
        moves.scatter_add_(0, distances * len(self._places) + path, inside)
        return Occupancy(score, states, moves.view_as(self.moves))

    def evenly(self, time: int, lengths: Tensor) -> Occupancy:
        """A linear segmentation: every state gets an equal part of the frames."""
        times = torch.arange(time, device=lengths.device)[:, None]
        path = ((2 * times + 1) * self.sizes // (2 * lengths)).minimum(self.sizes)
        return self.along(path, self.moves.new_zeros(len(lengths)))

    def likelihood(self, emissions: Tensor, lengths: Tensor, viterbi: bool = False) -> Tensor:
        """(batch,) scores, differentiable in emissions and moves without a graph over time."""
        return _Likelihood.apply(emissions, self.moves, self, lengths, viterbi)

    def occupancy(self, emissions: Tensor, lengths: Tensor, viterbi: bool = False) -> Occupancy:
        if not viterbi:
            return self.posteriors(emissions, lengths)
        score, path = self.viterbi(emissions, lengths)
        return self.along(path, score)

    def _starts(self, onward: Tensor) -> Tensor:
        return onward[0, : self.entries]

    @property
    def _places(self) -> Tensor:
        return torch.arange(self.moves.shape[1], device=self.moves.device)[:, None]


class _Likelihood(torch.autograd.Function):
    """The derivative of a log-likelihood in a log weight is that weight's expected count."""

    @staticmethod
    def forward(
        context: Any, emissions: Tensor, _: Tensor, chains: Chains, lengths: Tensor, viterbi: bool
    ) -> Tensor:
        score, states, moves = chains.occupancy(emissions, lengths, viterbi)
        context.save_for_backward(states, moves)
        return score

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        states, moves = context.saved_tensors
        return states * gradient, moves * gradient, None, None, None
