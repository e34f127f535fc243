"""A lexicon, compiled: every way of writing its words, as states."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from fahr.models.hmm.chains import pad_words, pick_words
from fahr.models.hmm.forest import Forest
from fahr.ops.padded import Padded
from fahr.search.beam import BLANK, Beam
from fahr.search.tree import PrefixTree

EXACT_UP_TO = 2000  # ways; beyond, the search is pruned
SHORTLIST = 32

Scored = tuple[np.ndarray, np.ndarray]  # the numbers of some ways, and their scores


class Ways:
    """With `blanks`, CTC's blank stands before, between and after the states in the tree."""

    def __init__(self, words: np.ndarray, tree: PrefixTree, blanks: bool) -> None:
        self.words = torch.from_numpy(words)  # (ways,) the place in the lexicon
        self.sizes = torch.from_numpy(2 * tree.sizes + 1 if blanks else tree.sizes)
        self.tree, self._blanks, self._count = tree, blanks, int(words[-1]) + 1

    @property
    def are_few(self) -> bool:
        return len(self.words) <= EXACT_UP_TO

    @cached_property
    def forest(self) -> Forest:
        return Forest(self._chains)

    @cached_property
    def _chains(self) -> list[list[int]]:
        states, ends = self.tree.units.tolist(), self.tree.sizes.cumsum().tolist()
        chains = [states[start:end] for start, end in pairwise([0, *ends])]
        if not self._blanks:
            return chains
        return [[BLANK, *(each for state in chain for each in (state, BLANK))] for chain in chains]

    @cached_property
    def _table(self) -> Tensor:
        return pad_words(self._chains)

    def states(self, ways: Tensor) -> Tensor:
        """(...) numbers of ways to (places, ...) states."""
        return pick_words(self._table, ways)

    def by_word(self, scores: Tensor) -> Tensor:
        """(batch, ways) to (batch, words): each word by its best way."""
        if len(self.words) == self._count:
            return scores
        by_word = scores.new_full((len(scores), self._count), -torch.inf)
        return by_word.scatter_reduce(
            1, self.words.to(scores.device).expand_as(scores), scores, "amax"
        )

    def best(
        self, frames: np.ndarray, beam: Beam, top_k: int, moves: np.ndarray | None = None
    ) -> Scored:
        """By the pruned search, whose beam widens until it holds enough words or all."""
        while True:
            ways, scores = self.tree.best(frames, beam, moves)
            enough = len(set(self.words.numpy()[ways].tolist())) >= min(top_k, self._count)
            if enough or (beam.width > len(self.tree.graph.to_go) and beam.margin == np.inf):
                return ways, scores
            beam = Beam(4 * beam.width, 2 * beam.margin if beam.margin < 200 else np.inf)

    def ranked(
        self, found: Sequence[Scored], top_k: int, device: torch.device
    ) -> tuple[Tensor, Tensor]:
        """The (batch, n) scores and places of each image's best words, by their best ways."""
        size = min(max(top_k, SHORTLIST), self._count)
        scores = np.full((len(found), size), -np.inf, np.float32)
        places = np.zeros((len(found), size), np.int64)
        for row, (ways, own) in enumerate(found):
            order = (-own).argsort(kind="stable")
            words = self.words.numpy()[ways[order]]
            firsts = np.sort(np.unique(words, return_index=True)[1])[:size]
            scores[row, : len(firsts)], places[row, : len(firsts)] = (
                own[order[firsts]],
                words[firsts],
            )
        return torch.from_numpy(scores).to(device), torch.from_numpy(places).to(device)


def arrays(frames: Padded) -> list[np.ndarray]:
    """Each image's (time, states) scores on the CPU, where the search runs."""
    values = frames.values.detach().float().cpu().numpy()
    return [own[:length] for own, length in zip(values, frames.lengths.tolist(), strict=True)]
