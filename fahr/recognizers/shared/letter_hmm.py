"""What the recognisers with letter HMMs share: any lexicon, the decoder and the alignment."""

import json
import re
import sys
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, Literal
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor
from tqdm import tqdm

from fahr.drawing.pictures import with_letters
from fahr.errors import FahrError
from fahr.files.cache import Arrays, cached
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
from fahr.search.tree import PrefixTree
from fahr.text.alphabet import Alphabet, own_spelling
from fahr.text.direction import is_right_to_left
from fahr.text.forms import SPACE, split_unit, writing_order
from fahr.text.lexicon import Lexicon, Shapes
from fahr.text.normalize import ZWNJ, any_yeh, letter_key
from fahr.text.units import sweep_units

Direction = Literal["auto", "rtl", "ltr"]
Layout = list[tuple[int, int]]  # a word's states, each with the place of its unit or else -1

LARGE = 20_000  # entries
_PLAIN = re.compile(f"[ء-غف-يپچژکگیۀ][ء-غف-يپچژکگیۀ {ZWNJ}]*")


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
        self.ways = [(place, way) for place, ways in self._ways_in(labels) for way in ways]
        self._targets = {way: n for n, way in enumerate(self.ways)}
        self._searches: WeakKeyDictionary[Lexicon, Ways] = WeakKeyDictionary()

    @abstractmethod
    def ways_of(self, word: str) -> list[Shapes]:
        """The word's units in logical order, for each way in which it is written."""

    @abstractmethod
    def lay_out(self, units: Sequence[tuple[int, int]]) -> Layout:
        """From each unit's number in the alphabet and its place in the word, to states.

        A unit has the same states wherever it stands.
        """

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
            self._searches[lexicon] = self._ways_from(self._compiled(lexicon))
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

    def _ways_in(self, lexicon: Lexicon) -> Iterator[tuple[int, list[Shapes]]]:
        """Each entry's place with its ways, the usual one first.

        Writers and typists mix up ي and ى, so either will do unless both spellings are entries.
        """
        known = set(self.alphabet.units)
        words: Iterable[str] = lexicon
        if len(lexicon) >= LARGE:
            words = tqdm(lexicon.words, unit="entry", leave=False, disable=None)
        for place, word in enumerate(words):
            ways = self.ways_of(word)
            if (loose := any_yeh(word)) != word and not lexicon.has_twin(word):
                ways = ways + self.ways_of(loose)
            if len(ways) > 1:
                ways = list(dict.fromkeys([ways[0], *filter(known.issuperset, ways[1:])]))
            yield place, ways

    def _sifted(self, words: tuple[str, ...]) -> tuple[Lexicon, list[str]]:
        """Compiles the entries at once. A long list is compiled once for all later commands."""
        large = len(words) >= LARGE

        def prepared() -> Arrays:
            if large:
                tqdm.write(f"preparing a lexicon of {len(words):,} entries", sys.stderr)
            given = Lexicon(words, key=self.labels.key)
            arrays = self._compiled(given, sifting=True)
            firsts = dict(zip(reversed(words), reversed(range(len(words))), strict=True))
            places = np.fromiter(map(firsts.__getitem__, given), np.int64, len(given))
            kept, arrays["words"] = np.unique(arrays["words"], return_inverse=True)
            return arrays | {"kept": places[kept], "left_out": np.delete(places, kept)}

        arrays = cached("lexicons", self._source_of(words), prepared) if large else prepared()
        kept, left_out = ([words[n] for n in arrays.pop(k).tolist()] for k in ("kept", "left_out"))
        if lexicon := Lexicon(kept, key=self.labels.key, distinct=True):
            self._searches[lexicon] = self._ways_from(arrays)
        return lexicon, left_out

    def _source_of(self, words: tuple[str, ...]) -> bytes:
        """All that compiling these words depends on. The weights are no part of it."""
        model = [self.header() | {"trained_on": None}, self.right_to_left, self._unit_states()]
        sizes = np.fromiter(map(len, words), np.int32, len(words))
        text = json.dumps([model, len(words)]) + "".join(words)
        return text.encode(errors="surrogatepass") + sizes.tobytes()

    def _unit_states(self) -> list[list[int]]:
        layouts = (self.lay_out([(number, 0)]) for number in range(len(self.alphabet)))
        return [[state for state, place in layout if place == 0] for layout in layouts]

    def _compiled(self, lexicon: Lexicon, sifting: bool = False) -> Arrays:
        """The fields of a `PrefixTree`, and each way's word. `sifting` skips the unreadable."""
        own = self._unit_states()

        @cache
        def states_of(unit: str) -> bytes:  # bytes join quickly, and do not slow the collector
            if (numbers := self.alphabet.numbers(unit)) is None:
                raise FahrError(f"this model has not learned {split_unit(unit)[0]!r}")
            return np.array([state for n in numbers for state in own[n]], np.int32).tobytes()

        words, chains = [], []
        for place, ways in self._ways_in(lexicon):
            word = lexicon.words[place]
            try:
                found = [b"".join(map(states_of, self._in_order(word, way))) for way in ways]
            except FahrError:
                if sifting:
                    continue
                raise
            if found[0] or not sifting:
                words += [place] * len(found)
                chains += found
        states = np.frombuffer(bytearray().join(chains), np.int32)
        sizes = np.fromiter(map(len, chains), np.int64, len(chains)) // states.itemsize
        return vars(PrefixTree.of_joined(states, sizes)) | {"words": np.array(words, np.int64)}

    def _ways_from(self, arrays: Arrays) -> Ways:
        return Ways(arrays.pop("words"), PrefixTree(**arrays), self.sums_paths)

    def _in_order(self, word: str, way: Shapes) -> Sequence[str]:
        """The units of `_swept`, quickly for plain words and plain numbers."""
        if self.right_to_left and _PLAIN.fullmatch(word) and not self.labels.shapes:
            return way
        if word.isdecimal() and not self.labels.shapes:
            return way[::-1] if self.right_to_left else way
        return [unit for _, unit in self._swept(word, way)]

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
