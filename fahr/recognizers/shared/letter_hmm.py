"""What the recognisers with letter HMMs share: any lexicon, the decoder and the alignment."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, ClassVar, Literal
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor

from fahr.drawing.pictures import with_letters
from fahr.errors import FahrError
from fahr.imaging.ink import Mask
from fahr.models.hmm.chains import Chains, pad_words
from fahr.models.hmm.forest import shared_emissions
from fahr.models.hmm.recursion import ALL_PATHS, BEST_PATH
from fahr.ops.padded import Padded
from fahr.reading.protocols import Span
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Settings
from fahr.recognizers.shared.ways import Ways
from fahr.text.alphabet import Alphabet, own_spelling
from fahr.text.direction import is_right_to_left
from fahr.text.forms import SPACE, split_unit, writing_order
from fahr.text.lexicon import Lexicon, Shapes
from fahr.text.normalize import ANY_YEH, ZWNJ, letter_key
from fahr.text.units import sweep_units

Direction = Literal["auto", "rtl", "ltr"]
Layout = list[tuple[int, int]]  # a word's states, each with the place of its unit or else -1


class LetterHMM(Recognizer):
    """A subclass says how text splits into units, which states they have, and scores the frames."""

    sums_paths: ClassVar[bool] = False  # forward, and not Viterbi
    entries: ClassVar[int] = 1
    key = letter_key
    margin = 0  # blank columns on each side of the normalised ink

    def __init__(
        self, settings: Settings, labels: Lexicon, direction: Direction, units: Iterable[str] = ()
    ) -> None:
        super().__init__(settings, labels)
        labels, units = self.labels, list(units)
        script = labels if labels.format1 else [*labels, *units, *labels.alphabet]
        self.right_to_left = is_right_to_left(script) if direction == "auto" else direction == "rtl"
        self.alphabet = Alphabet(labels.alphabet or [*units, *self._units_of_labels()])
        self.ways = self._ways_in(labels)
        self._targets = {way: n for n, way in enumerate(self.ways)}
        self._searches: WeakKeyDictionary[Lexicon, Ways] = WeakKeyDictionary()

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
        return search.by_word(self.score_ways(*self.emit(features), search))

    def score_ways(self, emissions: Padded, transitions: Tensor, search: Ways) -> Tensor:
        """(batch, ways) scores."""
        semiring = ALL_PATHS if self.sums_paths else BEST_PATH
        emit = shared_emissions(emissions.values)
        return search.forest.score(emit, emissions.lengths, transitions, semiring, self.entries)

    def likelihood(self, emissions: Padded, transitions: Tensor, states: Tensor) -> Tensor:
        """(batch, rivals) scores of each image under words of its own (places, batch, rivals)."""
        chains = Chains.of(states.flatten(1), transitions, self.entries)
        lengths = emissions.lengths.repeat_interleave(states.shape[2])
        own = _own_emissions(emissions.values, states)
        return chains.likelihood(own, lengths, not self.sums_paths).view(states.shape[1:])

    def search(self, lexicon: Lexicon) -> Ways:
        if lexicon not in self._searches:
            ways = self.ways if lexicon is self.labels else self._ways_in(lexicon)
            chains = [[state for state, _ in self._layout(lexicon[n], way)] for n, way in ways]
            self._searches[lexicon] = Ways([n for n, _ in ways], chains, self.sums_paths)
        return self._searches[lexicon]

    def target(self, label: str, shapes: Shapes) -> int:
        place = self.labels.index(label)
        ways = (shapes, self.ways_of(label)[0], self.ways_of(self.labels[place])[0])
        return next(self._targets[place, way] for way in ways if (place, way) in self._targets)

    def can_read(self, word: str) -> bool:
        swept = self._swept(word, self.ways_of(word)[0])
        numbers = [self.alphabet.numbers(unit) for _, unit in swept]
        return None not in numbers and any(numbers)

    def label_likelihood(self, features: Padded, labels: list[str]) -> Tensor:
        """(batch,) scores of each image under its own text; -inf if that cannot be spelled."""
        known = [self.can_read(label) for label in labels]
        chains = [
            [state for state, _ in self._layout(label, self.ways_of(label)[0])] if can else [0]
            for label, can in zip(labels, known, strict=True)
        ]
        states = pad_words(chains).to(self.device)[..., None]
        scores = self.likelihood(*self.emit(features), states)[:, 0]
        return scores.where(torch.tensor(known, device=self.device), -torch.inf)

    def header(self) -> dict[str, Any]:
        return super().header() | {"alphabet": self.alphabet.units}

    @torch.no_grad()
    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[Span]]:
        emissions, transitions = self.emit(features)
        ways = [self.ways_of(word)[0] for word in words]
        layouts = [
            self._layout(*pair) if pair[1] else [(0, -1)] for pair in zip(words, ways, strict=True)
        ]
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

    def _units_of_labels(self) -> Iterator[str]:
        """Those that training will meet, in logical order."""
        for word in self.labels:
            for way in self.ways_of(word)[: len(self.labels.shapes.get(word, ())) or 1]:
                yield from (unit for _, unit in sorted(self._swept(word, way)))

    def _ways_in(self, lexicon: Lexicon) -> list[tuple[int, Shapes]]:
        """Each entry's place with each of its ways, the usual one first.

        Writers and typists mix up ي and ى, so either will do unless both spellings are entries.
        """
        found = []
        for place, word in enumerate(lexicon):
            usual, *others = self.ways_of(word)
            if (loose := word.translate(ANY_YEH)) != word and not lexicon.has_twin(word):
                others += self.ways_of(loose)
            known = (way for way in others if all(unit in self.alphabet for unit in way))
            found += [(place, way) for way in dict.fromkeys([usual, *known])]
        return found

    def _swept(self, word: str, way: Shapes) -> list[tuple[int, str]]:
        """The units with their places in the word, in the order of the frames."""
        if self.labels.format1:
            return [(place, way[place]) for place in writing_order(way, self.right_to_left)]
        return sweep_units(way, word, self.right_to_left)

    def _layout(self, word: str, way: Shapes) -> Layout:
        units = []
        for place, unit in self._swept(word, way):
            if (numbers := self.alphabet.numbers(unit)) is None:
                raise FahrError(f"this model has not learned {split_unit(unit)[0]!r}")
            units += [(number, place) for number in numbers]
        return self.lay_out(units)

    def _spans(
        self, word: str, way: Shapes, layout: Layout, path: list[int], width: int
    ) -> list[Span]:
        """Frames that no letter owns are shared between their neighbours."""
        owners = np.array([layout[place][1] for place in path if place < len(layout)])
        found = [place for place, _ in self._swept(word, way) if place in owners]
        frames = [np.flatnonzero(owners == place) for place in found]
        cuts = np.array([0, *((a[-1] + 1 + b[0]) / 2 for a, b in pairwise(frames)), len(owners)])
        shares = (cuts / max(len(owners), 1) * width - self.margin) / (width - 2 * self.margin)
        shares = 1 - shares.clip(0, 1) if self.right_to_left else shares.clip(0, 1)
        own = own_spelling([word])
        return [
            (split_unit(way[place])[0].translate(own), min(edges), max(edges))
            for place, edges in sorted(zip(found, pairwise(shares.tolist()), strict=False))
            if way[place] not in (SPACE, ZWNJ)
        ]

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in self.__dict__.items() if key != "_searches"}

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__({**state, "_searches": WeakKeyDictionary()})


def _own_emissions(emissions: Tensor, states: Tensor) -> Tensor:
    """(batch, time, states) and (places, batch, rivals) to (time, places, batch * rivals)."""
    batch, time, total = emissions.shape
    offsets = torch.arange(batch, device=states.device)[:, None] * total
    cells = (states.clamp_min(0) + offsets).flatten()
    return emissions.transpose(0, 1).flatten(1).index_select(1, cells).view(time, len(states), -1)
