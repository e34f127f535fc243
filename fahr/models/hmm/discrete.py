"""One HMM over discrete symbols for each word, all in one module."""

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import accumulate

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from fahr.models.hmm.chains import Chains, pad_words, pick_words
from fahr.models.hmm.forest import Forest
from fahr.models.hmm.recursion import BEST_PATH, Semiring
from fahr.models.hmm.scaling import scaled_posteriors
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
        table = self.emissions.log_softmax(1)

        def emit(states: Tensor) -> Iterator[Tensor]:
            own = table.gather(2, states.expand(*table.shape[:2], -1))
            if symbols.is_floating_point():
                chances = exp(own)
                return (_log(frame @ chances).sum(0).T for frame in symbols.permute(1, 2, 0, 3))
            frames = symbols.permute(1, 2, 0).contiguous()
            return (reduce(Tensor.add_, map(_take_rows, own, frame)).T for frame in frames)

        transitions = self.transitions.log_softmax(1)
        return _forest(self._sizes).score(emit, lengths, transitions, semiring)

    def likelihood(self, shares: Tensor, lengths: Tensor, words: Tensor) -> Tensor:
        """(batch, rivals) best-path scores of soft symbols under some words (batch, rivals)."""
        states = pick_words(_padded(self._sizes), words.flatten())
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
        spans = self.sizes[words] + 1
        owners, ends = torch.repeat_interleave(spans), spans.cumsum(0) - 1
        to_go = ends.index_select(0, owners) - torch.arange(len(owners), device=words.device)
        states = self.sizes.cumsum(0)[words].index_select(0, owners) - to_go.clamp_min(1)
        allowed = to_go >= to_go.new_tensor([[1], [1], [2]])
        weights = self.transitions.T.softmax(0).double().index_select(1, states) * allowed

        streams, count, total = self.emissions.shape
        rows = symbols + count * torch.arange(streams, device=words.device)
        rows = rows.permute(2, 1, 0).contiguous() * total
        cells = rows.gather(2, owners.expand(*rows.shape[:2], -1)).add_(states).flatten(1)
        table = self.emissions.softmax(1).double().flatten()
        chances = reduce(Tensor.mul_, (table.index_select(0, stream) for stream in cells))
        period = max(1, 12 // streams)  # so many floored symbols cannot underflow
        occupancy = scaled_posteriors(
            chances.view(-1, len(owners)), weights, owners, ends, lengths, period
        )
        counts = torch.zeros_like(table)
        for stream in cells:
            counts.scatter_add_(0, stream, occupancy.states.flatten())
        common = occupancy.statistics(states, lengths, total)
        return {"emissions": counts.view_as(self.emissions), **common}

    @torch.no_grad()
    def update(self, statistics: dict[str, Tensor]) -> None:
        """Baum-Welch's re-estimation."""
        self.emissions.copy_((statistics["emissions"] + FLOOR).log())
        self.transitions.copy_((statistics["moves"] + FLOOR).log())

    @torch.no_grad()
    def smooth(self, weights: Tensor) -> None:
        """Mix each state's probabilities by (symbols, symbols) weights, and renormalise."""
        self.emissions.copy_(_log(weights @ self.emissions.softmax(1)).log_softmax(1))


def _remember_sizes(hmms: DiscreteHMMs, _: object) -> None:
    hmms._sizes = tuple(hmms.sizes.tolist())


def _take_rows(table: Tensor, rows: Tensor) -> Tensor:
    return table.index_select(0, rows)


def _log(chances: Tensor) -> Tensor:
    return chances.clamp_min(1e-30).log()


def _words(sizes: tuple[int, ...]) -> list[range]:
    return [range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


@lru_cache(maxsize=4)
def _forest(sizes: tuple[int, ...]) -> Forest:
    return Forest(_words(sizes))


@lru_cache(maxsize=4)
def _padded(sizes: tuple[int, ...]) -> Tensor:
    return pad_words(_words(sizes))
