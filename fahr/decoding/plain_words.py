"""The states of many plain words at once, by a table of letters in their contexts.

A plain word has only Arabic-script letters and single spaces, no lam-alef and no final yeh. So it
has one variant, and a letter's unit depends only on whether it is joined before and after.
"""

import re
from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from fahr.decoding.search.graph import ranges
from fahr.decoding.tokenizer import Tokenizer
from fahr.text.forms import SPACE, joins

JOINING = "ب"  # stands for any neighbour that a letter is joined to

_PART = "(?:[آ-غفقكم-يپچژکگیۀ]|ل(?![اآأإ]))++(?<![یيى])"
_PLAIN = re.compile(f"{_PART}(?: {_PART})*")


class Chains(NamedTuple):
    words: np.ndarray  # (chains,) the place of each chain's word
    sizes: np.ndarray  # (chains,)
    states: np.ndarray  # int32, those of all chains, one after the other

    def merged(self, other: "Chains") -> "Chains":
        """In the order of the words."""
        words, sizes, states = map(np.concatenate, zip(self, other, strict=True))
        order = words.argsort(kind="stable")
        starts = sizes.cumsum() - sizes
        return Chains(words[order], sizes[order], states[ranges(starts[order], sizes[order])])


def are_plain(tokenizer: Tokenizer, words: Sequence[str]) -> np.ndarray:
    """(words,) flags. None is plain if a data set has given its own letter shapes."""
    if tokenizer.labels.shapes or not tokenizer.right_to_left:
        return np.zeros(len(words), bool)
    return np.fromiter(map(_PLAIN.fullmatch, words), bool, len(words))


def plain_chains(
    tokenizer: Tokenizer,
    states_of: Callable[[str], bytes | None],
    words: Sequence[str],
    plain: np.ndarray,
) -> Chains:
    """For the `plain` words, but without those that have a unit whose states are None."""
    chosen = list(compress(words, plain.tolist()))
    lengths = np.fromiter(map(len, chosen), np.int64, len(chosen))
    firsts = lengths.cumsum() - lengths
    contexts = _contexts("".join(chosen), firsts)
    seen = np.flatnonzero(np.bincount(contexts))
    found = [states_of(_unit(tokenizer, context)) for context in seen.tolist()]
    table = np.frombuffer(b"".join(filter(None, found)), np.int32)
    counts = np.zeros(seen.max(initial=0) + 1, np.int64)
    counts[seen] = [len(own or b"") // table.itemsize for own in found]

    unknown = seen[[own is None for own in found]]
    readable = ~np.logical_or.reduceat(np.isin(contexts, unknown), firsts)
    sizes = np.add.reduceat(counts[contexts], firsts)
    contexts = contexts[readable.repeat(lengths)]
    states = table[ranges((counts.cumsum() - counts)[contexts], counts[contexts])]
    return Chains(np.flatnonzero(plain)[readable], sizes[readable], states)


def _contexts(text: str, firsts: np.ndarray) -> np.ndarray:
    """For each letter 4 times its code, plus 1 if it is joined before and 2 if a letter follows."""
    codes = np.frombuffer(text.encode("utf-16-le"), "<u2").astype(np.int32)
    inside = np.ones(len(codes), bool)
    inside[firsts] = False
    joiners = [c for c in np.flatnonzero(np.bincount(codes)).tolist() if joins(chr(c), JOINING)]
    joined = inside & np.roll(np.isin(codes, joiners), 1)
    return 4 * codes + joined + 2 * np.roll(inside & (codes != ord(SPACE)), -1)


def _unit(tokenizer: Tokenizer, context: int) -> str:
    """The tokenizer's own answer, for a short word that has this context."""
    code, followed, joined = context // 4, context // 2 % 2, context % 2
    if chr(code) == SPACE:
        return SPACE
    return tokenizer.variants(joined * JOINING + chr(code) + followed * JOINING)[0][joined]
