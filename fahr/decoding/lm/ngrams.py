"""Character n-grams: counted, smoothed and pruned. A space opens and closes every text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

UNSEEN = 1 / 256  # a character's chance when nothing is known


class NGrams(NamedTuple):
    """A tree, level by level. Node 0 is the empty context, and each other node an n-gram."""

    parents: np.ndarray  # the n-gram without its last character
    suffixes: np.ndarray  # and without its first
    symbols: np.ndarray  # the last character's code point
    chances: np.ndarray  # of that character after the others
    uses: np.ndarray  # how often the n-gram occurs, to any scale

    def backoffs(self) -> np.ndarray:
        """For each context, the factor on the shorter one's chances that makes all sum to one."""
        parents, size = self.parents[1:], len(self.parents)
        own = np.bincount(parents, self.chances[1:], size)
        shorter = np.bincount(parents, self.chances[self.suffixes[1:]], size)
        return (1 - own).clip(1e-6) / (1 - shorter).clip(1e-6)

    def pruned(self, most: int) -> "NGrams":
        """At most so many n-grams: those whose loss would cost the most likelihood."""
        if len(self.parents) <= most:
            return self
        without = self.backoffs()[self.parents] * self.chances[self.suffixes]
        ratio = self.chances / without
        worth = self.uses * (np.log(ratio) + 1 / ratio - 1)
        worth[self.parents == 0] = np.inf
        while True:  # an n-gram needs its parent and its suffix
            before = worth.copy()
            np.maximum.at(worth, self.parents, before)
            np.maximum.at(worth, self.suffixes, before)
            if np.array_equal(worth, before):
                break
        kept = (worth > np.partition(worth, -most - 1)[-most - 1]) | (self.parents == 0)
        numbers = kept.cumsum() - 1
        parents, suffixes, *others = (field[kept] for field in self)
        return NGrams(numbers[parents], numbers[suffixes], *others)


ROOT = NGrams(np.array([0]), np.array([0]), np.array([0]), np.array([UNSEEN]), np.ones(1))


def estimate(
    texts: Sequence[str],
    weights: np.ndarray,
    order: int,
    discount: float = 0.9,
    power: float = 0.7,
    strength: float = 1.0,
) -> NGrams:
    """Interpolated Kneser-Ney with power-law discounts, which suit large counts as well.

    An n-gram seen c times counts as `c ** power` sightings of its suffix, and gives up `discount`
    for each of them. `strength` more are given up by every context.
    """
    symbols = np.frombuffer("".join(f" {text} " for text in texts).encode("utf-32-le"), np.uint32)
    sizes = np.fromiter(map(len, texts), np.int64, len(texts)) + 2
    depths = np.arange(len(symbols)) - (sizes.cumsum() - sizes).repeat(sizes)
    kinds = int(symbols.max()) + 1
    longest = np.zeros(len(symbols), np.int64)  # the n-gram that ends at each place
    keys, suffixes, levels, size = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)], [], 1
    for length in range(order):
        places = np.flatnonzero(depths >= length)
        steps = longest[places - 1] * kinds + symbols[places]
        level, taken = np.unique(steps, return_inverse=True)
        suffixes.append(np.zeros_like(level))
        suffixes[-1][taken] = longest[places]
        longest[places] = size + taken
        keys.append(level)
        levels.append(slice(size, size + len(level)))
        size += len(level)
    (parents, last), suffix = np.divmod(np.concatenate(keys), kinds), np.concatenate(suffixes)

    counts = np.bincount(longest, weights.repeat(sizes) * (depths > 0), size)
    uses, passed = counts.copy(), np.zeros(size)
    for part in reversed(levels):
        passed[part] = np.minimum(counts[part], counts[part] ** power)
        counts += np.bincount(suffix[part], passed[part], size)
        uses += np.bincount(suffix[part], uses[part], size)
    totals = np.bincount(parents[1:], counts[1:], size) + strength
    spare = np.bincount(parents[1:], discount * passed[1:], size) + strength
    chances = np.full(size, UNSEEN)
    for part in levels:
        own, context = counts[part] - discount * passed[part], parents[part]
        chances[part] = (own + spare[context] * chances[suffix[part]]) / totals[context]
    return NGrams(parents, suffix, last, chances, uses)
