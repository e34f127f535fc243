"""One HMM over discrete symbols for each word, all in one module."""

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import accumulate

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from fahr.errors import FahrError
from fahr.models.hmm.chains import Chains, pad_words, pick_words
from fahr.models.hmm.forest import Forest
from fahr.models.hmm.recursion import BEST_PATH, Semiring
from fahr.ops.devices import WORTH_COMPILING
from fahr.ops.logspace import exp

FLOOR = 1e-10  # of a count: what training never saw stays unlikely, and not impossible


class DiscreteHMMs(nn.Module):
    """A frame has one symbol from each of some independent streams, usually one.

    Symbols are (batch, time, streams) integers or, for soft quantising, (batch, time, streams,
    symbols) shares.
    """

    sizes: Tensor

    def __init__(self, sizes: list[int], symbols: int, streams: int = 1) -> None:
        super().__init__()
        self.register_buffer("sizes", torch.tensor(sizes))
        self.transitions = nn.Parameter(torch.zeros(sum(sizes), 3))  # logits
        self.emissions = nn.Parameter(torch.zeros(streams, symbols, sum(sizes)))  # logits
        self._sizes = tuple(sizes)
        self.register_load_state_dict_post_hook(_remember_sizes)

    def resize(self, sizes: Tensor) -> None:
        """Start afresh with so many states (words,) for each word."""
        self.sizes, self._sizes = sizes, tuple(sizes.tolist())
        self.transitions.data = self.transitions.new_zeros(sum(self._sizes), 3)
        self.emissions.data = self.emissions.new_zeros(*self.emissions.shape[:2], sum(self._sizes))

    def forward(self, symbols: Tensor, lengths: Tensor, semiring: Semiring = BEST_PATH) -> Tensor:
        """(batch, words) log-likelihoods of the best path or, with `ALL_PATHS`, of them all."""
        table, transitions = self.emissions.log_softmax(1), self.transitions.log_softmax(1)
        plain = not (
            symbols.is_floating_point() or table.requires_grad or transitions.requires_grad
        )
        if plain and table.is_cpu and semiring is BEST_PATH and len(symbols) >= WORTH_COMPILING:
            from fahr.models.hmm.discrete_loops import best_paths

            arrays = _arrays(symbols, lengths, table, transitions.T, self._bounds(symbols, lengths))
            return torch.from_numpy(best_paths(*arrays))

        def emit(states: Tensor, frames: int) -> Iterator[Tensor]:
            own = table.mT.index_select(1, states)
            if symbols.is_floating_point():
                chances, runs = exp(own), symbols.permute(1, 2, 3, 0).split(frames)
                return (_log(chances @ run).sum(1) for run in runs)
            runs = symbols.permute(2, 1, 0).split(frames, 1)
            return (reduce(Tensor.add_, map(_look_up, own, run)) for run in runs)

        return _forest(self._sizes).score(emit, lengths, transitions, semiring)

    def likelihood(self, shares: Tensor, lengths: Tensor, words: Tensor) -> Tensor:
        """(batch, rivals) best-path scores of soft symbols under some words (batch, rivals)."""
        states = pick_words(_padded(self._sizes, words.device), words.flatten())
        by_state = self.emissions.softmax(1).permute(2, 0, 1).flatten(1)
        own = F.embedding(states.T.clamp_min(0), by_state).view(len(words), -1, *shares.shape[2:])
        emissions = _log(torch.einsum("btck,bnck->bctn", shares, own)).sum(1)
        emissions = emissions.unflatten(2, (words.shape[1], -1)).permute(1, 3, 0, 2).flatten(2)
        lengths = lengths.repeat_interleave(words.shape[1])
        chains = Chains.of(states, self.transitions.log_softmax(1))
        return chains.likelihood(emissions, lengths, viterbi=True).view_as(words)

    @torch.no_grad()
    def statistics(self, symbols: Tensor, lengths: Tensor, words: Tensor) -> dict[str, Tensor]:
        """Baum-Welch's expected counts for sequences of these words (batch,)."""
        if not symbols.is_cpu:
            return self._tensor_statistics(symbols, lengths, words)
        from fahr.models.hmm.discrete_loops import expected_counts

        table, moves = self.emissions.softmax(1), self.transitions.T.softmax(0)
        bounds = self._bounds(symbols, lengths, words)
        found = expected_counts(*_arrays(symbols, lengths, words, table, moves, bounds))
        emitted, moved, scores = map(torch.from_numpy, found)
        possible = scores.isfinite()
        score, frames = scores[possible].sum(), lengths[possible].sum()
        return {"emissions": emitted, "moves": moved.T, "score": score, "frames": frames}

    @torch.no_grad()
    def update(self, statistics: dict[str, Tensor]) -> None:
        """Baum-Welch's re-estimation."""
        self.emissions.copy_((statistics["emissions"] + FLOOR).log())
        self.transitions.copy_((statistics["moves"] + FLOOR).log())

    @torch.no_grad()
    def smooth(self, weights: Tensor) -> None:
        """Mix each state's probabilities by (symbols, symbols) weights, and renormalise."""
        self.emissions.copy_(_log(weights @ self.emissions.softmax(1)).log_softmax(1))

    def _tensor_statistics(
        self, symbols: Tensor, lengths: Tensor, words: Tensor
    ) -> dict[str, Tensor]:
        states = pick_words(_padded(self._sizes, words.device), words)
        streams, count, total = self.emissions.shape
        rows = (symbols + count * torch.arange(streams, device=words.device)).permute(2, 1, 0)
        cells = rows[:, :, None] * total + states.clamp_min(0)  # (streams, time, places, batch)
        table = self.emissions.log_softmax(1).flatten()
        chains = Chains.of(states, self.transitions.log_softmax(1))
        occupancy = chains.posteriors(table[cells].sum(0), lengths)
        counts = torch.zeros_like(table)
        counts.index_add_(0, cells.flatten(), occupancy.states.expand_as(cells).flatten())
        common = occupancy.statistics(states, lengths, total)
        return {"emissions": counts.view_as(self.emissions), **common}

    def _bounds(self, symbols: Tensor, lengths: Tensor, words: Tensor | None = None) -> Tensor:
        """Where each word's states begin. Compiled loops check no index, so this does."""
        streams, count, _ = self.emissions.shape
        if symbols.shape[2:] != (streams,) or not _below(symbols, count):
            raise FahrError(f"symbols must be (batch, time, {streams}), from 0 to {count - 1}")
        if len(lengths) != len(symbols) or not _below(lengths, symbols.shape[1] + 1):
            raise FahrError(f"each sequence needs a length of at most {symbols.shape[1]}")
        if words is not None and (len(words) != len(symbols) or not _below(words, len(self.sizes))):
            raise FahrError(f"each sequence needs a word from 0 to {len(self.sizes) - 1}")
        return F.pad(self.sizes.cumsum(0), (1, 0))


def _remember_sizes(hmms: DiscreteHMMs, _: object) -> None:
    hmms._sizes = tuple(hmms.sizes.tolist())


def _below(numbers: Tensor, limit: int) -> bool:
    return bool(((numbers >= 0) & (numbers < limit)).all())


def _arrays(*tensors: Tensor) -> list[np.ndarray]:
    return [tensor.contiguous().numpy() for tensor in tensors]


def _look_up(table: Tensor, symbols: Tensor) -> Tensor:
    """(nodes, symbols) and (frames, batch) to (frames, nodes, batch)."""
    index = symbols[:, None].expand(-1, len(table), -1)
    return table.expand(len(symbols), -1, -1).gather(2, index)


def _log(chances: Tensor) -> Tensor:
    return chances.clamp_min(1e-30).log()


def _words(sizes: tuple[int, ...]) -> list[range]:
    return [range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


@lru_cache(maxsize=4)
def _forest(sizes: tuple[int, ...]) -> Forest:
    return Forest(_words(sizes))


@lru_cache(maxsize=4)
def _padded(sizes: tuple[int, ...], device: torch.device) -> Tensor:
    return pad_words(_words(sizes)).to(device)
