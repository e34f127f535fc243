"""One HMM over discrete symbols for each word, all in one module."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate

import torch
from torch import Tensor, nn

from fahr.models.hmm.chains import Chains, pad_words, pick_words
from fahr.models.hmm.network import Network
from fahr.models.hmm.recursion import BEST_PATH, Semiring
from fahr.models.hmm.scaling import scaled_posteriors

FLOOR = 1e-10  # of a count: what training never saw stays unlikely, and not impossible


class DiscreteHMMs(nn.Module):
    """Symbols are (batch, time) integers, or (batch, time, symbols) shares for soft quantising."""

    sizes: Tensor

    def __init__(self, sizes: list[int], symbols: int) -> None:
        super().__init__()
        self.register_buffer("sizes", torch.tensor(sizes))
        self.transitions = nn.Parameter(torch.zeros(sum(sizes), 3))  # logits
        self.emissions = nn.Parameter(torch.zeros(symbols, sum(sizes)))  # logits of each column
        self._sizes = tuple(sizes)
        self.register_load_state_dict_post_hook(_remember_sizes)

    def resize(self, sizes: Tensor) -> None:
        """Start afresh with so many states (words,) for each word."""
        self.sizes, self._sizes = sizes, tuple(sizes.tolist())
        self.transitions.data = self.transitions.new_zeros(sum(self._sizes), 3)
        self.emissions.data = self.emissions.new_zeros(len(self.emissions), sum(self._sizes))

    def forward(self, symbols: Tensor, lengths: Tensor, semiring: Semiring = BEST_PATH) -> Tensor:
        """(batch, words) log-likelihoods of the best path or, with `ALL_PATHS`, of them all."""
        table = self.emissions.log_softmax(0)

        def emit(states: Tensor) -> Iterator[Tensor]:
            own = table.index_select(1, states)
            if symbols.is_floating_point():
                chances = own.exp()
                return (_log(frame @ chances).T for frame in symbols.unbind(1))
            return (own.index_select(0, frame).T for frame in symbols.T.contiguous())

        transitions = self.transitions.log_softmax(1)
        return _network(self._sizes).score(emit, lengths, transitions, semiring)

    def likelihood(self, symbols: Tensor, lengths: Tensor, words: Tensor) -> Tensor:
        """(batch, rivals) best-path scores of soft symbols under some words (batch, rivals)."""
        states = self._states(words.flatten())
        chances = self.emissions.softmax(0).T[states.view(-1, *words.shape)]
        emissions = _log(torch.einsum("btk,sbrk->tsbr", symbols, chances)).flatten(2)
        lengths = lengths.repeat_interleave(words.shape[1])
        return self._chains(states).likelihood(emissions, lengths, viterbi=True).view_as(words)

    @torch.no_grad()
    def statistics(self, symbols: Tensor, lengths: Tensor, words: Tensor) -> dict[str, Tensor]:
        """Baum-Welch's expected counts for sequences of these words (batch,)."""
        states = self._states(words)
        cells = symbols.T.contiguous()[:, None] * len(self.transitions) + states.clamp_min(0)
        chances = self.emissions.softmax(0).double().flatten()
        own = chances.index_select(0, cells.flatten()).view(cells.shape)
        occupancy = scaled_posteriors(self._chains(states), own, lengths)
        counts = torch.zeros_like(chances)
        counts.scatter_add_(0, cells.flatten(), occupancy.states.flatten())
        common = occupancy.statistics(states, lengths, len(self.transitions))
        return {"emissions": counts.view_as(self.emissions), **common}

    @torch.no_grad()
    def update(self, statistics: dict[str, Tensor], prior: float = FLOOR) -> None:
        """Baum-Welch's re-estimation, with `prior` added to every count."""
        self.emissions.copy_((statistics["emissions"] + prior).log())
        self.transitions.copy_((statistics["moves"] + prior).log())

    @torch.no_grad()
    def smooth(self, weights: Tensor) -> None:
        """Mix each state's probabilities by (symbols, symbols) weights, and renormalise."""
        self.emissions.copy_(_log(weights @ self.emissions.softmax(0)).log_softmax(0))

    def _states(self, words: Tensor) -> Tensor:
        return pick_words(_padded(self._sizes), words)

    def _chains(self, states: Tensor) -> Chains:
        return Chains.of(states, self.transitions.log_softmax(1))


def _remember_sizes(hmms: DiscreteHMMs, _: object) -> None:
    hmms._sizes = tuple(hmms.sizes.tolist())


def _log(chances: Tensor) -> Tensor:
    return chances.clamp_min(1e-30).log()


def _words(sizes: tuple[int, ...]) -> list[range]:
    return [range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


@lru_cache(maxsize=4)
def _network(sizes: tuple[int, ...]) -> Network:
    return Network(_words(sizes))


@lru_cache(maxsize=4)
def _padded(sizes: tuple[int, ...]) -> Tensor:
    return pad_words(_words(sizes))
