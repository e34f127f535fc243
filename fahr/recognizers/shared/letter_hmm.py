"""What the recognisers with letter HMMs share: any lexicon, the decoder and the alignment."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import ClassVar, Literal
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor

from fahr.drawing.pictures import with_letters
from fahr.errors import FahrError
from fahr.imaging.ink import Mask
from fahr.models.hmm.chains import Chains, pad_words, pick_words
from fahr.models.hmm.forest import Forest, shared_emissions
from fahr.models.hmm.recursion import ALL_PATHS, BEST_PATH
from fahr.ops.padded import Padded
from fahr.reading.protocols import Span
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Settings
from fahr.text.alphabet import Alphabet, is_right_to_left, own_spelling
from fahr.text.forms import SPACE, split_unit, writing_order
from fahr.text.lexicon import Lexicon, Shapes
from fahr.text.normalize import label_key

Direction = Literal["auto", "rtl", "ltr"]
Layout = list[tuple[int, int]]  # a word's states, each with the place of its unit or else -1

EXACT_UP_TO = 2000  # words; beyond, only a shortlist is scored over all paths
SHORTLIST = 32


class LetterHMM(Recognizer):
    """A subclass says how text splits into units, which states they have, and scores the frames."""

    sums_paths: ClassVar[bool] = False  # forward, and not Viterbi
    entries: ClassVar[int] = 1
    margin = 0  # blank columns on each side of the normalised ink

    def __init__(
        self, settings: Settings, labels: Lexicon, direction: Direction, units: Iterable[str] = ()
    ) -> None:
        super().__init__(settings, labels)
        self.right_to_left = is_right_to_left(labels) if direction == "auto" else direction == "rtl"
        self.ways = [(word, way) for word in labels for way in self.ways_of(word)]
        self.alphabet = Alphabet([*units, *(unit for _, way in self.ways for unit in way)])
        self._targets = {(label_key(word), way): n for n, (word, way) in enumerate(self.ways)}
        self._searches: WeakKeyDictionary[Lexicon, _Search] = WeakKeyDictionary()

    @abstractmethod
    def ways_of(self, word: str) -> list[Shapes]:
        """The word's units in logical order, for each way in which it is written."""

    @abstractmethod
    def lay_out(self, units: Sequence[tuple[int, int]]) -> Layout:
        """From each unit's number in the alphabet and its place in the word, to states."""

    @abstractmethod
    def emit(self, features: Padded) -> tuple[Padded, Tensor]:
        """Log emissions (batch, time, states) in writing order, and log transitions (states, 3)."""

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        search = self.search(lexicon)
        scores = self.score_ways(*self.emit(features), search)
        if len(search.words) == len(lexicon):
            return scores
        by_word = scores.new_full((len(scores), len(lexicon)), -torch.inf)
        words = search.words.to(self.device).expand_as(scores)
        return by_word.scatter_reduce(1, words, scores, "amax")

    def score_ways(self, emissions: Padded, transitions: Tensor, search: "_Search") -> Tensor:
        """(batch, ways) scores."""
        shortlisted = self.sums_paths and len(search.words) > EXACT_UP_TO
        semiring = ALL_PATHS if self.sums_paths and not shortlisted else BEST_PATH
        emit = shared_emissions(emissions.values)
        scores = search.forest.score(emit, emissions.lengths, transitions, semiring, self.entries)
        if not shortlisted:
            return scores
        best = scores.topk(SHORTLIST).indices
        return scores.scatter(1, best, self.likelihood(emissions, transitions, search.states(best)))

    def likelihood(self, emissions: Padded, transitions: Tensor, states: Tensor) -> Tensor:
        """(batch, rivals) scores of each image under words of its own (places, batch, rivals)."""
        chains = Chains.of(states.flatten(1), transitions, self.entries)
        lengths = emissions.lengths.repeat_interleave(states.shape[2])
        own = _own_emissions(emissions.values, states)
        return chains.likelihood(own, lengths, not self.sums_paths).view(states.shape[1:])

    def search(self, lexicon: Lexicon) -> "_Search":
        if lexicon not in self._searches:
            ways = [(n, way) for n, word in enumerate(lexicon) for way in self.ways_of(word)]
            chains = [[state for state, _ in self._layout(way)] for _, way in ways]
            self._searches[lexicon] = _Search([n for n, _ in ways], chains)
        return self._searches[lexicon]

    def target(self, label: str, shapes: Shapes) -> int:
        key = label_key(label)
        return self._targets.get((key, shapes), self._targets[key, self.ways_of(label)[0]])

    def can_read(self, word: str) -> bool:
        numbers = [self.alphabet.numbers(unit) for unit in self.ways_of(word)[0]]
        return None not in numbers and any(numbers)

    @torch.no_grad()
    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[Span]]:
        emissions, transitions = self.emit(features)
        ways = [self.ways_of(word)[0] for word in words]
        layouts = [self._layout(way) if way else [(0, -1)] for way in ways]
        states = pad_words([[state for state, _ in layout] for layout in layouts]).to(self.device)
        chains = Chains.of(states, transitions, self.entries)
        own = _own_emissions(emissions.values, states[..., None])
        paths = chains.viterbi(own, emissions.lengths)[1].T.tolist()
        rows = zip(words, ways, layouts, paths, ink.widths.tolist(), strict=True)
        return [self._spans(*row) for row in rows]

    @torch.no_grad()
    def explain(self, mask: Mask, label: str) -> list[Panel]:
        ink = self.batch([mask])
        spans = self.locate(self.extract(ink), ink, [label])[0]
        return [Panel("letter alignment", with_letters(mask, spans))]

    def _layout(self, way: Shapes) -> Layout:
        units = []
        for place in writing_order(way, self.right_to_left):
            if (numbers := self.alphabet.numbers(way[place])) is None:
                raise FahrError(f"this model has not learned {split_unit(way[place])[0]!r}")
            units += [(number, place) for number in numbers]
        return self.lay_out(units)

    def _spans(
        self, word: str, way: Shapes, layout: Layout, path: list[int], width: int
    ) -> list[Span]:
        """Frames that no letter owns are shared between their neighbours."""
        owners = np.array([layout[place][1] for place in path if place < len(layout)])
        found = [place for place in writing_order(way, self.right_to_left) if place in owners]
        frames = [np.flatnonzero(owners == place) for place in found]
        cuts = np.array([0, *((a[-1] + 1 + b[0]) / 2 for a, b in pairwise(frames)), len(owners)])
        shares = (cuts / max(len(owners), 1) * width - self.margin) / (width - 2 * self.margin)
        shares = 1 - shares.clip(0, 1) if self.right_to_left else shares.clip(0, 1)
        own = own_spelling([word])
        return [
            (split_unit(way[place])[0].translate(own), min(edges), max(edges))
            for place, edges in sorted(zip(found, pairwise(shares.tolist()), strict=False))
            if way[place] != SPACE
        ]

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in self.__dict__.items() if key != "_searches"}

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__({**state, "_searches": WeakKeyDictionary()})


class _Search:
    """A lexicon, compiled: every way of writing its words, as states."""

    def __init__(self, words: list[int], chains: list[list[int]]) -> None:
        self.words = torch.tensor(words, device="cpu")  # (ways,) the place in the lexicon
        self.forest = Forest(chains)
        self.table = pad_words(chains)
        self.sizes = torch.tensor([len(chain) for chain in chains], device="cpu")

    def states(self, ways: Tensor) -> Tensor:
        """(...) numbers of ways to (places, ...) states."""
        return pick_words(self.table, ways)


def _own_emissions(emissions: Tensor, states: Tensor) -> Tensor:
    """(batch, time, states) and (places, batch, rivals) to (time, places, batch * rivals)."""
    batch, time, total = emissions.shape
    offsets = torch.arange(batch, device=states.device)[:, None] * total
    cells = (states.clamp_min(0) + offsets).flatten()
    return emissions.transpose(0, 1).flatten(1).index_select(1, cells).view(time, len(states), -1)
