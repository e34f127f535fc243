"""Words to a `CompiledLexicon`, once for each lexicon."""

import json
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from tqdm import tqdm

from fahr.decoding.lexicon import CompiledLexicon
from fahr.decoding.plain_words import Chains, are_plain, plain_chains
from fahr.decoding.search.tree import PrefixTree
from fahr.decoding.tokenizer import Tokenizer
from fahr.files.cache import Arrays, cached
from fahr.text.lexicon import Lexicon

LARGE = 20_000  # entries: from here on, the result is also kept on disk


class LexiconCompiler:
    """`states` are those of each unit of the alphabet. With `blanks`, the topology is CTC's."""

    def __init__(self, tokenizer: Tokenizer, states: Sequence[Sequence[int]], blanks: bool) -> None:
        self.tokenizer, self.states, self.blanks = tokenizer, [*map(list, states)], blanks
        self._compiled: WeakKeyDictionary[Lexicon, CompiledLexicon] = WeakKeyDictionary()

    def __call__(self, lexicon: Lexicon) -> CompiledLexicon:
        if lexicon not in self._compiled:
            self._keep(lexicon, self._arrays(lexicon))
        return self._compiled[lexicon]

    def readable(self, words: tuple[str, ...]) -> tuple[Lexicon, list[str]]:
        """The words that the alphabet can write, compiled at once, and the others."""
        large, key = len(words) >= LARGE, self.tokenizer.labels.key

        def prepared() -> Arrays:
            if large:
                tqdm.write(f"preparing a lexicon of {len(words):,} entries", sys.stderr)
            given = Lexicon(words, key=key)
            arrays = self._arrays(given, skip_unreadable=True)
            firsts = dict(zip(reversed(words), reversed(range(len(words))), strict=True))
            places = np.fromiter(map(firsts.__getitem__, given), np.int64, len(given))
            kept, arrays["words"] = np.unique(arrays["words"], return_inverse=True)
            return arrays | {"kept": places[kept], "left_out": np.delete(places, kept)}

        arrays = cached("lexicons", self._cache_key(words), prepared) if large else prepared()
        kept, left_out = ([words[n] for n in arrays.pop(k).tolist()] for k in ("kept", "left_out"))
        if lexicon := Lexicon(kept, key=key, distinct=True):
            self._keep(lexicon, arrays)
        return lexicon, left_out

    def _keep(self, lexicon: Lexicon, arrays: Arrays) -> None:
        words = arrays.pop("words")
        self._compiled[lexicon] = CompiledLexicon(words, PrefixTree(**arrays), self.blanks)

    def _cache_key(self, words: tuple[str, ...]) -> bytes:
        """All that compiling these words depends on. The weights are no part of it."""
        sizes = np.fromiter(map(len, words), np.int32, len(words))
        text = json.dumps([self.tokenizer.identity(), self.states, len(words)]) + "".join(words)
        return text.encode(errors="surrogatepass") + sizes.tobytes()

    def _arrays(self, lexicon: Lexicon, skip_unreadable: bool = False) -> Arrays:
        """The fields of a `PrefixTree` of all variants, and each variant's word."""
        tokenizer = self.tokenizer

        @cache
        def states_of(unit: str) -> bytes | None:  # bytes join quickly, and spare the collector
            if skip_unreadable and tokenizer.alphabet.numbers(unit) is None:
                return None
            states = [state for number in tokenizer.numbers(unit) for state in self.states[number]]
            return np.array(states, np.int32).tobytes()

        plain = are_plain(tokenizer, lexicon.words)
        places: Iterable[int] = np.flatnonzero(~plain).tolist()
        if len(lexicon) >= LARGE:
            places = tqdm(places, unit="entry", leave=False, disable=None)
        words, chains = list[int](), list[bytes]()
        for place in places:
            word = lexicon[place]
            found: list[list[Any]] = [
                list(map(states_of, tokenizer.visual_only(word, variant)))
                for variant in tokenizer.variants_in(lexicon, word)
            ]
            if not skip_unreadable or (any(found[0]) and not any(None in own for own in found)):
                words += [place] * len(found)
                chains += map(b"".join, found)
        states = np.frombuffer(b"".join(chains), np.int32)
        sizes = np.fromiter(map(len, chains), np.int64, len(chains)) // states.itemsize
        others = Chains(np.array(words, np.int64), sizes, states)
        every = plain_chains(tokenizer, states_of, lexicon.words, plain).merged(others)
        return vars(PrefixTree.of_joined(every.states, every.sizes)) | {"words": every.words}

    def __reduce__(self) -> tuple[Any, ...]:
        """Weak references cannot be pickled."""
        return LexiconCompiler, (self.tokenizer, self.states, self.blanks)
