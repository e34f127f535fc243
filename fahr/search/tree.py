"""A lexicon as a graph: the tree of its entries' common beginnings."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from fahr.search.beam import Beam, search
from fahr.search.graph import Graph, first_arcs, ranges


class PrefixTree:
    """Entries are sequences of one or more units. Several may be the same."""

    def __init__(self, entries: Sequence[Sequence[int]]) -> None:
        sizes = np.fromiter(map(len, entries), np.int64, len(entries))
        units = np.fromiter(chain.from_iterable(entries), np.int64, sizes.sum())
        offsets, kinds = sizes.cumsum() - sizes, units.max(initial=0) + 1
        ends = np.zeros(len(entries), np.int64)  # the node that each entry has reached
        levels, nodes = [np.zeros(0, np.int64)], 1
        for depth in range(sizes.max()):
            longer = np.flatnonzero(sizes > depth)
            steps = ends[longer] * kinds + units[offsets[longer] + depth]
            arcs, taken = np.unique(steps, return_inverse=True)
            ends[longer], nodes = nodes + taken, nodes + len(arcs)
            levels.append(arcs)
        parents, symbols = np.divmod(np.concatenate(levels), kinds)

        to_go = np.full(nodes, sizes.max(), np.int32)
        to_go[ends], last = 0, nodes
        for arcs in reversed(levels):
            np.minimum.at(to_go, arcs // kinds, to_go[last - len(arcs) : last] + 1)
            last -= len(arcs)
        targets = np.arange(1, nodes, dtype=np.int32)
        self.graph = Graph(0, first_arcs(parents, nodes), symbols.astype(np.int32), targets, to_go)
        self._parents, self._ends = parents.astype(np.int32), ends
        self._units, self._offsets, self._sizes = units.astype(np.int32), offsets, sizes
        doubled = np.append(0, (units[1:] == units[:-1]).cumsum())
        self._least_frames = sizes + doubled[offsets + sizes - 1] - doubled[offsets]
        self._entries = ends.argsort(kind="stable")
        self._first_entries = first_arcs(ends, nodes)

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
        from fahr.search.alignment import all_paths

        if entries is None:
            least, tree = self._least_frames, (self._parents, self.graph.symbols, self._ends)
        else:
            least, sizes = self._least_frames[entries], self._sizes[entries]
            parents, ends = np.arange(sizes.sum(), dtype=np.int32), sizes.cumsum()
            parents[ends - sizes] = 0
            tree = parents, self._units[ranges(self._offsets[entries], sizes)], ends
        return all_paths(np.ascontiguousarray(frames, np.float32), *tree, least)
