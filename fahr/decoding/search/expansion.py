"""One frame's step. A hypothesis is a beginning of a text, with all of its alignments so far.

Each function fills `grown` from `alive` and gives the number filled. `buckets` is a hash table.
"""

from typing import Any

import numpy as np

from fahr.decoding.search.backoff import follow
from fahr.decoding.search.beam import Beam
from fahr.decoding.search.graph import NOWHERE, Graph
from fahr.decoding.search.jit import NEVER, log_add, step

HYPOTHESIS = np.dtype(
    [
        ("key", np.int64),  # a hash of its units; in an HMM's tree, its state
        ("parent", np.int64),  # the key without the last unit
        ("on_unit", np.float64),  # the score of the alignments that end in the last unit
        ("on_blank", np.float64),  # and in a blank after it
        ("score", np.float64),  # of both
        ("weight", np.float64),  # of its last arc
        ("state", np.int32),
        ("unit", np.int32),
        ("step", np.int32),  # its place in the history; if it is new, its parent's
        ("link", np.int32),  # the next one in its bucket
    ]
)


@step
def grow_ctc(
    alive: np.ndarray,
    grown: np.ndarray,
    buckets: np.ndarray,
    frame: np.ndarray,
    left: int,
    graph: Graph,
    beam: Beam,
    likely: np.ndarray,
) -> int:
    """`left` frames follow this one. `likely` is room for a list of units."""
    modelled, size, best, bar = len(graph.fallbacks) > 0, len(alive), NEVER, np.inf
    leader = 0
    for place in range(size):
        _enter(alive, place, buckets)
        leader = place if alive[place].score > alive[leader].score else leader
    for place in range(size):  # each stays, or is reached anew from its parent
        old, grown[place] = alive[place], alive[place]
        new, parent = grown[place], _find(alive, old.parent, buckets)
        if parent != NOWHERE:
            new.on_unit = log_add(old.on_unit, _before(alive[parent], old.unit) + old.weight)
        new.on_unit += frame[old.unit]
        new.on_blank = old.score + frame[0]
        possible = modelled or graph.to_go[old.state] <= left
        new.score = log_add(new.on_unit, new.on_blank) if possible else NEVER
        best, bar = max(best, new.score), min(bar, new.score)
    bar = bar if size >= max(beam.width, beam.states) else NEVER  # a full beam bars newcomers

    count = _likely_units(frame, beam.unit_margin, likely) if modelled else 0
    if (
        count and size
    ):  # the likeliest newcomer, so that the margin bars others before they are looked up
        old, unit = alive[leader], likely[0]
        weight = follow(graph, old.state, graph.unit_symbols[unit])[1]
        best = max(best, _before(old, unit) + frame[unit] + weight)
    for old in alive:
        first = 0 if modelled else graph.first_arcs[old.state]
        for arc in range(first, count if modelled else graph.first_arcs[old.state + 1]):
            unit = likely[arc] if modelled else graph.symbols[arc]
            least = max(bar, best - beam.margin)
            if not old.score + frame[unit] + graph.ceiling > least:
                if modelled:  # the likely units come best first
                    break
                continue
            score, key = _before(old, unit) + frame[unit], _extended(old.key, unit)
            if not score + graph.ceiling > least or _find(alive, key, buckets) != NOWHERE:
                continue
            if modelled:
                target, weight = follow(graph, old.state, graph.unit_symbols[unit])
            else:
                target = graph.targets[arc]
                weight = 0.0 if graph.to_go[target] <= left else NEVER
            if (score := score + weight) > least:
                new, size, best = grown[size], size + 1, max(best, score)
                new.key, new.parent, new.state, new.unit = key, old.key, target, unit
                new.on_unit, new.on_blank, new.score = score, NEVER, score
                new.weight, new.step = weight, old.step
    return size


@step
def grow_hmm(
    alive: np.ndarray,
    grown: np.ndarray,
    buckets: np.ndarray,
    frame: np.ndarray,
    left: int,
    graph: Graph,
    beam: Beam,
    moves: np.ndarray,
) -> int:
    """`moves` are the (units, 3) weights to stay, to go on and to skip."""
    first, to_go = graph.first_arcs, graph.to_go
    size, best, bar = 0, NEVER, np.inf
    for old in alive:
        if old.state != graph.start and to_go[old.state] <= 2 * left + 1:
            score = old.score + moves[old.unit, 0] + frame[old.unit]
            size = _offer(grown, size, buckets, old.state, old.unit, score, left, to_go)
            best, bar = max(best, score), min(bar, score)
    bar = bar if size >= beam.width else NEVER
    for old in alive:
        least, onward, skipping = max(bar, best - beam.margin), 0.0, NEVER
        if old.state != graph.start:
            onward, skipping = old.score + moves[old.unit, 1], old.score + moves[old.unit, 2]
        for arc in range(first[old.state], first[old.state + 1]):
            unit, target = graph.symbols[arc], graph.targets[arc]
            if onward + frame[unit] > least:
                size = _offer(grown, size, buckets, target, unit, onward + frame[unit], left, to_go)
            for far in range(first[target], first[target + 1]):
                unit, score = graph.symbols[far], skipping + frame[graph.symbols[far]]
                if score > least and unit != old.unit:
                    size = _offer(
                        grown, size, buckets, graph.targets[far], unit, score, left, to_go
                    )
    return size


@step
def leave_hmm(
    alive: np.ndarray, grown: np.ndarray, buckets: np.ndarray, graph: Graph, moves: np.ndarray
) -> int:
    """After the last frame a path goes on from an entry's last state, or skips that."""
    size, to_go = 0, graph.to_go
    for old in alive:
        if to_go[old.state] == 0:
            size = _offer(
                grown, size, buckets, old.state, 0, old.score + moves[old.unit, 1], 0, to_go
            )
        for end in graph.targets[graph.first_arcs[old.state] : graph.first_arcs[old.state + 1]]:
            if to_go[end] == 0:
                size = _offer(
                    grown, size, buckets, end, 0, old.score + moves[old.unit, 2], 0, to_go
                )
    return size


@step
def _offer(
    grown: np.ndarray,
    size: int,
    buckets: np.ndarray,
    state: int,
    unit: int,
    score: float,
    left: int,
    to_go: np.ndarray,
) -> int:
    """A path to a state of an HMM's tree, where the best one counts."""
    place = _find(grown, state, buckets)
    if place != NOWHERE:
        grown[place].score = max(grown[place].score, score)
    elif to_go[state] <= 2 * left + 1:
        new = grown[size]
        new.key, new.state, new.unit, new.score = state, state, unit, score
        _enter(grown, size, buckets)
        return size + 1
    return size


@step
def _before(hypothesis: Any, unit: int) -> float:
    """The score of the alignments that a unit can follow: its own twin needs a blank between."""
    return hypothesis.on_blank if unit == hypothesis.unit else hypothesis.score


@step
def _extended(key: int, unit: int) -> int:
    mixed = np.int64(np.uint64(key + unit) * np.uint64(0x9E3779B97F4A7C15))
    return int(mixed ^ (mixed >> 29))


@step
def _enter(hypotheses: np.ndarray, place: int, buckets: np.ndarray) -> None:
    bucket = hypotheses[place].key & (len(buckets) - 1)
    hypotheses[place].link, buckets[bucket] = buckets[bucket], place


@step
def _find(hypotheses: np.ndarray, key: int, buckets: np.ndarray) -> int:
    place = buckets[key & (len(buckets) - 1)]
    while place != NOWHERE and hypotheses[place].key != key:
        place = hypotheses[place].link
    return place


@step
def _likely_units(frame: np.ndarray, margin: float, likely: np.ndarray) -> int:
    """List those within the margin of the frame's best, best first, and give their number."""
    least, count = frame[0] - margin, 0
    for unit in range(1, len(frame)):
        if frame[unit] > least:
            least, place = max(least, frame[unit] - margin), count
            while place and frame[likely[place - 1]] < frame[unit]:
                likely[place], place = likely[place - 1], place - 1
            likely[place], count = unit, count + 1
    while count and not frame[likely[count - 1]] > least:
        count -= 1
    return count
