"""A lexicon as a graph: the tree of its entries' common beginnings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.beam_search import search
from fahr.decoding.search.graph import Graph, first_arcs, ranges


@dataclass(frozen=True)
class PrefixTree:
    """Entries are sequences of one or more units. Several may be the same."""

    units: np.ndarray  # those of all entries, one after the other
    sizes: np.ndarray  # (entries,)
    ends: np.ndarray  # (entries,) the node at which each ends
    parents: np.ndarray  # (nodes - 1,) of each node but the root
    symbols: np.ndarray  # (nodes - 1,)
    to_go: np.ndarray  # (nodes,)

    @classmethod
    def of(cls, entries: Sequence[Sequence[int]]) -> "PrefixTree":
        sizes = np.fromiter(map(len, entries), np.int64, len(entries))
        return cls.of_joined(np.fromiter(chain.from_iterable(entries), np.int32), sizes)

    @classmethod
    def of_joined(cls, units: np.ndarray, sizes: np.ndarray) -> "PrefixTree":
        offsets, kinds = sizes.cumsum() - sizes, int(units.max(initial=0)) + 1
        ends = np.zeros(len(sizes), np.int64)  # the node that each entry has reached
        levels, nodes = [np.zeros(0, np.int64)], 1
        for depth in range(sizes.max(initial=0)):
            longer = np.flatnonzero(sizes > depth)
            steps = ends[longer] * kinds + units[offsets[longer] + depth]
            arcs, taken = np.unique(steps, return_inverse=True)
            ends[longer], nodes = nodes + taken, nodes + len(arcs)
            levels.append(arcs)
        parents, symbols = np.divmod(np.concatenate(levels), kinds)

        to_go = np.full(nodes, sizes.max(initial=0), np.int32)
        to_go[ends], last = 0, nodes
        for arcs in reversed(levels):
            np.minimum.at(to_go, arcs // kinds, to_go[last - len(arcs) : last] + 1)
            last -= len(arcs)
        return cls(units, sizes, ends, parents.astype(np.int32), symbols.astype(np.int32), to_go)

    @cached_property
    def graph(self) -> Graph:
        nodes = len(self.to_go)
        targets = np.arange(1, nodes, dtype=np.int32)
        return Graph(0, first_arcs(self.parents, nodes), self.symbols, targets, self.to_go)

    @cached_property
    def _offsets(self) -> np.ndarray:
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def _least_frames(self) -> np.ndarray:
        doubled = np.append(0, (self.units[1:] == self.units[:-1]).cumsum())
        return self.sizes + doubled[self._offsets + self.sizes - 1] - doubled[self._offsets]

    @cached_property
    def _entries(self) -> np.ndarray:
        return self.ends.argsort(kind="stable")

    @cached_property
    def _first_entries(self) -> np.ndarray:
        return first_arcs(self.ends, len(self.to_go))

    def best(
        self, frames: np.ndarray, beam: Beam, transitions: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The numbers and scores of the entries that `search` finds, best first."""
        found = search(frames, self.graph, beam, transitions)
        nodes, scores = found.states, found.scores
        starts = self._first_entries[nodes]
        counts = self._first_entries[nodes + 1] - starts
        return self._entries[ranges(starts, counts)], scores.repeat(counts)

    def exact(self, frames: np.ndarray, entries: np.ndarray | None = None) -> np.ndarray:
        """Sums over all of CTC's alignments, for these entries or for all. Nothing is pruned."""
        from fahr.decoding.search.alignment import all_paths

        if entries is None:
            least, tree = self._least_frames, (self.parents, self.symbols, self.ends)
        else:
            least, sizes = self._least_frames[entries], self.sizes[entries]
            parents, ends = np.arange(sizes.sum(), dtype=np.int32), sizes.cumsum()
            parents[ends - sizes] = 0
            tree = parents, self.units[ranges(self._offsets[entries], sizes)], ends
        return all_paths(np.ascontiguousarray(frames, np.float32), *tree, least)
