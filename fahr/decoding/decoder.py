"""What every letter model holds: it scores a lexicon, and aligns a known text to the frames."""

from abc import ABC, abstractmethod
from itertools import pairwise
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from fahr.decoding.compiler import LexiconCompiler
from fahr.decoding.lexicon import CompiledLexicon
from fahr.decoding.results import LetterSpan
from fahr.decoding.search.beam import BLANK
from fahr.decoding.tokenizer import Tokenizer
from fahr.models.hmm.chains import Chains, pad_words
from fahr.models.hmm.forest import shared_emissions
from fahr.models.hmm.recursion import ALL_PATHS, BEST_PATH
from fahr.ops.padded import Padded
from fahr.text.alphabet import own_spelling
from fahr.text.forms import SPACE, Shapes, split_unit
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import ZWNJ

StateChain = list[tuple[int, int]]  # a word's states, each with the place of its unit or else -1


class Decoder(ABC):
    """It takes a recogniser's features. `margin` is the ink's blank columns on each side."""

    # CTC's topology: a blank stands around each state, and a score sums all paths.
    # Otherwise a score is that of the best path.
    blanks: ClassVar[bool]
    compile: LexiconCompiler

    def __init__(self, tokenizer: Tokenizer, margin: int) -> None:
        self.tokenizer, self.margin = tokenizer, margin
        self._entries = 2 if self.blanks else 1  # states at which a path may begin

    @abstractmethod
    def emit(self, features: Padded) -> tuple[Padded, Tensor]:
        """Log emissions (batch, time, states) in writing order, and log transitions (states, 3)."""

    @abstractmethod
    def score(self, features: Padded, lexicon: Lexicon) -> Tensor:
        """(batch, words) scores of every entry, with gradients."""

    @abstractmethod
    def shortlist(self, features: Padded, lexicon: Lexicon, top_k: int) -> tuple[Tensor, Tensor]:
        """The (batch, n) scores and places of the best entries, without scoring them all."""

    def score_variants(
        self, emissions: Padded, transitions: Tensor, lexicon: CompiledLexicon
    ) -> Tensor:
        """(batch, variants) scores."""
        semiring = ALL_PATHS if self.blanks else BEST_PATH
        emit = shared_emissions(emissions.values)
        return lexicon.forest.score(emit, emissions.lengths, transitions, semiring, self._entries)

    def likelihood(self, emissions: Padded, transitions: Tensor, states: Tensor) -> Tensor:
        """(batch, rivals) scores of each image under words of its own (places, batch, rivals)."""
        chains = Chains.of(states.flatten(1), transitions, self._entries)
        lengths = emissions.lengths.repeat_interleave(states.shape[2])
        own = _own_emissions(emissions.values, states)
        return chains.likelihood(own, lengths, not self.blanks).view(states.shape[1:])

    def label_likelihood(self, features: Padded, labels: list[str]) -> Tensor:
        """(batch,) scores of each image under its own text; -inf if that cannot be spelled."""
        tokenizer, device = self.tokenizer, features.values.device
        known = [tokenizer.can_write(label) for label in labels]
        chains = [
            [state for state, _ in self.chain(label, tokenizer.variants(label)[0])] if can else [0]
            for label, can in zip(labels, known, strict=True)
        ]
        states = pad_words(chains).to(device)[..., None]
        scores = self.likelihood(*self.emit(features), states)[:, 0]
        return scores.where(torch.tensor(known, device=device), -torch.inf)

    @torch.no_grad()
    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[LetterSpan]]:
        """Forced alignment: for each image, where the letters of its word lie."""
        emissions, transitions = self.emit(features)
        variants = [self.tokenizer.variants(word)[0] for word in words]
        chains = [
            self.chain(word, variant) if variant else [(0, -1)]
            for word, variant in zip(words, variants, strict=True)
        ]
        states = pad_words([[state for state, _ in chain] for chain in chains])
        states = states.to(features.values.device)
        own = _own_emissions(emissions.values, states[..., None])
        _, paths = Chains.of(states, transitions, self._entries).viterbi(own, emissions.lengths)
        rows = zip(words, variants, chains, paths.T.tolist(), ink.widths.tolist(), strict=True)
        return [self._spans(*row) for row in rows]

    def chain(self, word: str, variant: Shapes) -> StateChain:
        states = [
            (state, place)
            for place, unit in self.tokenizer.visual(word, variant)
            for number in self.tokenizer.numbers(unit)
            for state in self.compile.states[number]
        ]
        if not self.blanks:
            return states
        return [(BLANK, -1), *(each for state in states for each in (state, (BLANK, -1)))]

    def _within_margins(self, shares: np.ndarray, width: int) -> np.ndarray:
        """From shares of the normalised ink's width to shares of the part between its margins."""
        return ((shares * width - self.margin) / (width - 2 * self.margin)).clip(0, 1)

    def _spans(
        self, word: str, variant: Shapes, chain: StateChain, path: list[int], width: int
    ) -> list[LetterSpan]:
        """Frames that belong to no letter are shared between their neighbours."""
        aligned = np.array([chain[place][1] for place in path if place < len(chain)])
        found = [place for place, _ in self.tokenizer.visual(word, variant) if place in aligned]
        frames = [np.flatnonzero(aligned == place) for place in found]
        cuts = np.array([0, *((a[-1] + 1 + b[0]) / 2 for a, b in pairwise(frames)), len(aligned)])
        shares = self._within_margins(cuts / max(len(aligned), 1), width)
        shares = 1 - shares if self.tokenizer.right_to_left else shares
        own = own_spelling([word])
        return [
            (split_unit(variant[place])[0].translate(own), min(edges), max(edges))
            for place, edges in sorted(zip(found, pairwise(shares.tolist()), strict=False))
            if variant[place] not in (SPACE, ZWNJ)
        ]


def on_cpu(frames: Padded) -> list[np.ndarray]:
    """Each image's (time, states) scores, for the beam search."""
    values = frames.values.detach().float().cpu().numpy()
    return [own[:length] for own, length in zip(values, frames.lengths.tolist(), strict=True)]


def _own_emissions(emissions: Tensor, states: Tensor) -> Tensor:
    """(batch, time, states) and (places, batch, rivals) to (time, places, batch * rivals)."""
    batch, time, total = emissions.shape
    offsets = torch.arange(batch, device=states.device)[:, None] * total
    cells = (states.clamp_min(0) + offsets).flatten()
    return emissions.transpose(0, 1).flatten(1).index_select(1, cells).view(time, len(states), -1)
