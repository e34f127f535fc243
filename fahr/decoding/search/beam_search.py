"""The search, as the rest of fahr calls it. The compiled loop is imported on first use."""

from typing import NamedTuple

import numpy as np

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.graph import Graph


class SearchResult(NamedTuple):
    """The complete hypotheses, best first."""

    scores: np.ndarray  # (found,)
    states: np.ndarray  # (found,) where each ended in the graph
    history: np.ndarray  # (steps, 2) the step before, and a unit
    last_steps: np.ndarray  # (found,)

    def units(self, place: int) -> np.ndarray:
        """What a hypothesis spells, in the order of the frames. For CTC's topology only."""
        from fahr.decoding.search.loop import trace

        return trace(self.history, self.last_steps[place])


def search(
    frames: np.ndarray, graph: Graph, beam: Beam, transitions: np.ndarray | None = None
) -> SearchResult:
    """Search (time, units) log scores for the graph's best texts.

    With no transitions the topology is CTC's, unit 0 is the blank, and a text's score sums its
    alignments. With (units, 3) log weights to stay, go on and skip, the units are an HMM's states,
    the graph must be a tree, and the score is that of the best alignment.
    """
    from fahr.decoding.search.loop import run_search

    moves = None if transitions is None else np.ascontiguousarray(transitions, np.float32)
    beam = Beam(int(beam.width), float(beam.margin), int(beam.states), float(beam.unit_margin))
    ends, history = run_search(np.ascontiguousarray(frames, np.float32), moves, graph, beam)
    order = (-ends["score"]).argsort(kind="stable")
    return SearchResult(ends["score"][order], ends["state"][order], history, ends["step"][order])
