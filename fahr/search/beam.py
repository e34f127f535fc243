"""The search, as the rest of fahr calls it."""

from typing import NamedTuple

import numpy as np

from fahr.search.graph import Graph

BLANK = 0


class Beam(NamedTuple):
    """Which hypotheses live on after each frame."""

    width: int  # the best so many
    margin: float = np.inf  # but none that is so far behind the best
    states: int = 0  # and the best of each of so many states, so that variants cannot fill the beam
    unit_margin: float = np.inf  # a language model is not asked about units so far behind


class Found(NamedTuple):
    """The complete hypotheses, best first."""

    scores: np.ndarray  # (found,)
    states: np.ndarray  # (found,) where each ended in the graph
    history: np.ndarray  # (steps, 2) the step before, and a unit
    last_steps: np.ndarray  # (found,)

    def units(self, place: int) -> np.ndarray:
        """What a hypothesis spells, in the order of the frames. For CTC's topology only."""
        from fahr.search.sweep import trace

        return trace(self.history, self.last_steps[place])


def search(
    frames: np.ndarray, graph: Graph, beam: Beam, transitions: np.ndarray | None = None
) -> Found:
    """Search (time, units) log scores for the graph's best texts.

    With no transitions the topology is CTC's, unit 0 is the blank, and a text's score sums its
    alignments. With (units, 3) log weights to stay, go on and skip, the units are an HMM's states,
    the graph must be a tree, and the score is that of the best alignment.
    """
    from fahr.search.sweep import sweep

    moves = None if transitions is None else np.ascontiguousarray(transitions, np.float32)
    beam = Beam(int(beam.width), float(beam.margin), int(beam.states), float(beam.unit_margin))
    ends, history = sweep(np.ascontiguousarray(frames, np.float32), moves, graph, beam)
    order = (-ends["score"]).argsort(kind="stable")
    return Found(ends["score"][order], ends["state"][order], history, ends["step"][order])
