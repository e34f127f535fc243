"""A lexicon, compiled: every variant of its words, as states."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from fahr.decoding.search.beam import BLANK, Beam
from fahr.decoding.search.tree import PrefixTree
from fahr.models.hmm.chains import pad_words, pick_words
from fahr.models.hmm.forest import Forest

EXACT_UP_TO = 2000  # variants; beyond, the search is pruned
SHORTLIST = 32

ScoredVariants = tuple[np.ndarray, np.ndarray]  # the numbers of some variants, and their scores


class CompiledLexicon:
    """With `blanks`, CTC's blank stands before, between and after the states in the tree."""

    def __init__(self, words: np.ndarray, tree: PrefixTree, blanks: bool) -> None:
        self.words = torch.from_numpy(words)  # (variants,) the place in the lexicon
        self.sizes = torch.from_numpy(tree.sizes)  # (variants,) states, without blanks
        self.tree, self._blanks, self._count = tree, blanks, int(words[-1]) + 1

    @property
    def is_small(self) -> bool:
        return len(self.words) <= EXACT_UP_TO

    @cached_property
    def forest(self) -> Forest:
        return Forest(self.chains)

    @cached_property
    def chains(self) -> list[list[int]]:
        states, ends = self.tree.units.tolist(), self.tree.sizes.cumsum().tolist()
        chains = [states[start:end] for start, end in pairwise([0, *ends])]
        if not self._blanks:
            return chains
        return [[BLANK, *(each for state in chain for each in (state, BLANK))] for chain in chains]

    @cached_property
    def _table(self) -> Tensor:
        return pad_words(self.chains)

    def states(self, variants: Tensor) -> Tensor:
        """(...) numbers of variants to (places, ...) states."""
        return pick_words(self._table, variants)

    def by_word(self, scores: Tensor) -> Tensor:
        """(batch, variants) to (batch, words): each word by its best variant."""
        if len(self.words) == self._count:
            return scores
        by_word = scores.new_full((len(scores), self._count), -torch.inf)
        return by_word.scatter_reduce(
            1, self.words.to(scores.device).expand_as(scores), scores, "amax"
        )

    def best(
        self, frames: np.ndarray, beam: Beam, top_k: int, moves: np.ndarray | None = None
    ) -> ScoredVariants:
        """By the pruned search, whose beam widens until it holds enough words or all."""
        while True:
            variants, scores = self.tree.best(frames, beam, moves)
            enough = len(set(self.words.numpy()[variants].tolist())) >= min(top_k, self._count)
            if enough or (beam.width > len(self.tree.graph.to_go) and beam.margin == np.inf):
                return variants, scores
            beam = Beam(4 * beam.width, 2 * beam.margin if beam.margin < 200 else np.inf)

    def ranked(
        self, found: Sequence[ScoredVariants], top_k: int, device: torch.device
    ) -> tuple[Tensor, Tensor]:
        """The (batch, n) scores and places of each image's best words, by their best variants."""
        size = min(max(top_k, SHORTLIST), self._count)
        scores = np.full((len(found), size), -np.inf, np.float32)
        places = np.zeros((len(found), size), np.int64)
        for row, (variants, own) in enumerate(found):
            order = (-own).argsort(kind="stable")
            words = self.words.numpy()[variants[order]]
            firsts = np.sort(np.unique(words, return_index=True)[1])[:size]
            scores[row, : len(firsts)], places[row, : len(firsts)] = (
                own[order[firsts]],
                words[firsts],
            )
        return torch.from_numpy(scores).to(device), torch.from_numpy(places).to(device)
