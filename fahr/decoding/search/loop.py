"""The compiled loop of the search: frame by frame, grow the hypotheses and prune them."""

import math

import numpy as np

from fahr.decoding.search.backoff import follow
from fahr.decoding.search.beam import Beam
from fahr.decoding.search.expansion import HYPOTHESIS, grow_ctc, grow_hmm, leave_hmm
from fahr.decoding.search.graph import NOWHERE, Graph
from fahr.decoding.search.jit import NEVER, loop
from fahr.decoding.search.pruning import prune


@loop
def run_search(
    frames: np.ndarray, moves: np.ndarray | None, graph: Graph, beam: Beam
) -> tuple[np.ndarray, np.ndarray]:
    """The complete hypotheses, in no order, and the history. No `moves` means CTC's topology."""
    (time, units), most = frames.shape, beam.width + beam.states
    room = most * (units + 1) if moves is None else len(graph.first_arcs)
    alive, grown = np.empty(most, HYPOTHESIS), np.empty(room, HYPOTHESIS)
    scores, kept = np.empty(room), np.empty(room, np.bool_)
    buckets = np.empty(1 << int(math.log2(most) + 3), np.int32)
    leaders, likely = np.empty(len(graph.first_arcs), np.int32), np.empty(units, np.int32)
    history, steps = np.empty((time * most, 2), np.int32), 0
    root, count = alive[0], 1
    root.key, root.parent, root.state, root.unit, root.step = 0, -1, graph.start, 0, NOWHERE
    root.on_unit, root.on_blank, root.score = NEVER, 0.0, 0.0
    for now in range(time):
        buckets.fill(NOWHERE)
        frame, left, old = frames[now], time - 1 - now, alive[:count]
        if moves is None:
            size = grow_ctc(old, grown, buckets, frame, left, graph, beam, likely)
        else:
            size = grow_hmm(old, grown, buckets, frame, left, graph, beam, moves)
        prune(grown[:size], beam, scores[:size], leaders, kept)
        count = 0
        for place in range(size):
            if kept[place]:
                alive[count] = grown[place]
                new, count = alive[count], count + 1
                if moves is None and place >= len(old):
                    history[steps, 0], history[steps, 1] = new.step, new.unit
                    new.step, steps = steps, steps + 1

    if moves is None:
        for last in alive[: count if len(graph.fallbacks) else 0]:
            last.score += follow(graph, last.state, graph.unit_symbols[0])[1]  # closes the text
        return alive[:count], history[:steps]
    buckets.fill(NOWHERE)
    return grown[: leave_hmm(alive[:count], grown, buckets, graph, moves)], history[:0]


@loop
def trace(history: np.ndarray, last: int) -> np.ndarray:
    """The units on the way to a step of the history."""
    length, step = 0, last
    while step != NOWHERE:
        length, step = length + 1, history[step, 0]
    units = np.empty(length, np.int32)
    for place in range(length - 1, -1, -1):
        units[place], last = history[last, 1], history[last, 0]
    return units
