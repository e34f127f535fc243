"""The compiled loops of the search. A hypothesis is one beginning of a text."""

import math

import numpy as np
from numba import njit

from fahr.ops.compiling import compiled
from fahr.search.alignment import log_add
from fahr.search.graph import NOWHERE, Graph

inlined = njit(inline="always")

NEVER = -np.inf
HYPOTHESIS = np.dtype(
    [
        ("key", np.uint64),  # a hash of its units
        ("on_unit", np.float64),  # the score of the alignments that end in its last unit
        ("on_blank", np.float64),  # and in a blank after it
        ("score", np.float64),
        ("state", np.int32),
        ("unit", np.int32),
        ("step", np.int32),  # its place in the history; if it is new, its parent's
        ("link", np.int32),  # the next one in its bucket of the hash table
    ]
)
MERGE_MARGIN = 6.0  # a path so far below the beam still adds to a hypothesis within it


@compiled
def sweep(
    frames: np.ndarray,
    moves: np.ndarray,
    graph: Graph,
    width: int,
    margin: float,
    states: int,
    state_margin: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The fields of `Found`, in no order. `moves` is empty for CTC's topology."""
    time, units = frames.shape
    ctc, modelled = len(moves) == 0, len(graph.fallbacks) > 0
    first, symbols, targets, to_go = graph.first_arcs, graph.symbols, graph.targets, graph.to_go
    alive = np.zeros(width + states, HYPOTHESIS)
    alive[0].on_unit, alive[0].state, alive[0].step, count = NEVER, graph.start, NOWHERE, 1
    grown = np.empty(len(alive) * (units + 1) * (1 if ctc else units), HYPOTHESIS)
    buckets = np.empty(1 << int(math.log2(len(alive)) + 3), np.int32)
    history, steps = np.empty((time * len(alive), 2), np.int32), 0
    leaders = np.empty(len(first) if states else 0, np.int32)
    likely = np.empty(units, np.int32)
    reach = max(margin, state_margin) if states else margin

    for now in range(time):
        frame = frames[now]
        left = (time - 1 - now) if ctc else 2 * (time - now) - 1  # arcs that can still be taken
        buckets[:] = NOWHERE
        size, best, worst = 0, NEVER, np.inf
        for old in alive[:count]:  # each stays as it is
            if not modelled and to_go[old.state] > left:
                continue
            grown[size] = old
            new = grown[size]
            new.on_unit += frame[old.unit] + (0.0 if ctc else moves[old.unit, 0])
            new.on_blank = old.score + frame[0] if ctc else NEVER
            score = max(new.on_unit, new.on_blank)
            best, worst = max(best, score), min(worst, score)
            bucket = _bucket(new.key, buckets)
            new.link, buckets[bucket] = buckets[bucket], size
            size += 1
        stayed = size
        bar = worst if size >= width and not states else NEVER

        if modelled:
            plausible = _likely_units(frame, reach, likely)
        for old in alive[:count]:  # and grows by a unit
            if modelled:
                for unit in likely[:plausible]:
                    score = (old.on_blank if unit == old.unit else old.score) + frame[unit]
                    least = max(bar, best - reach)
                    if score > least - MERGE_MARGIN:
                        target, weight = follow(graph, old.state, graph.unit_symbols[unit])
                        score += weight
                        key = _extended(old.key, unit)
                        size = _add(grown, size, buckets, key, score, least, target, unit, old, ctc)
                        best = max(best, score)
                continue
            onward = old.score if ctc or now == 0 else old.score + moves[old.unit, 1]
            for arc in range(first[old.state], first[old.state + 1]):
                unit, target = symbols[arc], targets[arc]
                score = (old.on_blank if ctc and unit == old.unit else onward) + frame[unit]
                least = max(bar, best - reach)
                if score > least - (MERGE_MARGIN if ctc else 0) and to_go[target] <= left:
                    key = _extended(old.key, unit) if ctc else np.uint64(target)
                    size = _add(grown, size, buckets, key, score, least, target, unit, old, ctc)
                    best = max(best, score)
                if ctc or now == 0:
                    continue
                for far in range(first[target], first[target + 1]):  # or skips one
                    unit, beyond = symbols[far], targets[far]
                    score = old.score + moves[old.unit, 2] + frame[unit]
                    if score > least and unit != old.unit and to_go[beyond] <= left:
                        key = np.uint64(beyond)
                        size = _add(grown, size, buckets, key, score, least, beyond, unit, old, ctc)
                        best = max(best, score)

        for new in grown[:size]:
            new.score = log_add(new.on_unit, new.on_blank)
        count = 0
        for place in _survivors(grown[:size], width, margin, states, state_margin, leaders):
            alive[count] = grown[place]
            if ctc and place >= stayed:
                new = alive[count]
                history[steps, 0], history[steps, 1] = new.step, new.unit
                new.step, steps = steps, steps + 1
            count += 1

    scores, ends, last_steps = _endings(alive[:count], moves, graph)
    return scores, ends, history[:steps], last_steps


@inlined
def follow(graph: Graph, state: int, symbol: int) -> tuple[int, float]:
    """Where a symbol leads in a language model, and its weight."""
    weight = 0.0
    while True:
        low, end = graph.first_arcs[state], graph.first_arcs[state + 1]
        high = end
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if graph.symbols[middle] < symbol else (low, middle)
        if low < end and graph.symbols[low] == symbol:
            return graph.targets[low], max(weight + graph.weights[low], graph.floor)
        weight += graph.fallback_weights[state]
        if graph.fallbacks[state] == NOWHERE:
            return state, max(weight, graph.floor)
        state = graph.fallbacks[state]


@compiled
def follow_all(graph: Graph, states: np.ndarray, symbols: np.ndarray) -> tuple[np.ndarray, ...]:
    targets, weights = np.empty_like(states), np.empty(len(states))
    for place in range(len(states)):
        targets[place], weights[place] = follow(graph, states[place], symbols[place])
    return targets, weights


@compiled
def weigh(graph: Graph, units: np.ndarray) -> float:
    """A whole text's weight in a language model."""
    state, total = graph.start, 0.0
    for unit in units:
        state, weight = follow(graph, state, graph.unit_symbols[unit])
        total += weight
    return total + follow(graph, state, graph.unit_symbols[0])[1]


@compiled
def trace(history: np.ndarray, last: int) -> np.ndarray:
    """The units on the way to a step of the history."""
    length, step = 0, last
    while step != NOWHERE:
        length, step = length + 1, history[step, 0]
    units = np.empty(length, np.int32)
    for place in range(length - 1, -1, -1):
        units[place], last = history[last, 1], history[last, 0]
    return units


@inlined
def _add(
    grown: np.ndarray,
    size: int,
    buckets: np.ndarray,
    key: np.uint64,
    score: float,
    least: float,
    state: int,
    unit: int,
    parent: np.record,
    ctc: bool,
) -> int:
    """Merge a path into its hypothesis, which is made if need be. Gives their new number."""
    bucket = _bucket(key, buckets)
    place = buckets[bucket]
    while place != NOWHERE and grown[place].key != key:
        place = grown[place].link
    if place != NOWHERE:
        known = grown[place]
        known.on_unit = log_add(known.on_unit, score) if ctc else max(known.on_unit, score)
    elif score > least:
        new = grown[size]
        new.key, new.on_unit, new.on_blank = key, score, NEVER
        new.state, new.unit, new.step = state, unit, parent.step
        if not ctc:  # under CTC it has one parent, so no other path will look for it
            new.link, buckets[bucket] = buckets[bucket], size
        size += 1
    return size


@inlined
def _extended(key: np.uint64, unit: int) -> np.uint64:
    mixed = (key + np.uint64(unit)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


@inlined
def _bucket(key: np.uint64, buckets: np.ndarray) -> int:
    return np.int64(key) & (len(buckets) - 1)  # type: ignore[return-value]


@compiled
def _likely_units(frame: np.ndarray, margin: float, likely: np.ndarray) -> int:
    best, count = NEVER, 0
    for score in frame:
        best = max(best, score)
    for unit in range(1, len(frame)):
        if frame[unit] > best - margin:
            likely[count], count = unit, count + 1
    return count


@compiled
def _survivors(
    grown: np.ndarray,
    width: int,
    margin: float,
    states: int,
    state_margin: float,
    leaders: np.ndarray,
) -> np.ndarray:
    """The places of the hypotheses that `Beam` keeps."""
    scores, kept = np.empty(len(grown)), np.zeros(len(grown), np.bool_)
    for place in range(len(grown)):
        scores[place] = grown[place].score
    _keep_best(scores, width, margin, kept)
    if states:
        for place in range(len(grown)):
            leaders[grown[place].state] = place
        for place in range(len(grown)):
            if scores[place] > scores[leaders[grown[place].state]]:
                leaders[grown[place].state] = place
        for place in range(len(grown)):
            if leaders[grown[place].state] != place:
                scores[place] = NEVER
        _keep_best(scores, states, state_margin, kept)
    places, count = np.empty(len(grown) + 1, np.int32), 0
    for place in range(len(grown)):
        places[count] = place
        count += kept[place]
    return places[:count]


@compiled
def _keep_best(scores: np.ndarray, most: int, margin: float, kept: np.ndarray) -> None:
    """Mark at most so many scores. Bisection finds the bar, since counting needs no branches."""
    high, low = NEVER, np.inf
    for score in scores:
        high, low = max(high, score), min(low, score if score > NEVER else low)
    low = max(low, high - margin)
    room = most - _count_from(scores, low)
    if room >= 0:
        high = low
    else:
        high += 1e-6
        for _ in range(40):
            middle = (low + high) / 2
            spare = most - _count_from(scores, middle)
            if spare < 0:
                low = middle
            else:
                high = middle
                if spare <= most // 16:
                    break
    room = most - _count_from(scores, high)
    for place in range(len(scores)):
        kept[place] |= scores[place] >= high
    for place in range(len(scores)):  # near ties share what room is left
        if room > 0 and low <= scores[place] < high:
            kept[place], room = True, room - 1


@compiled
def _count_from(scores: np.ndarray, bar: float) -> int:
    count = 0
    for place in range(len(scores)):
        count += scores[place] >= bar
    return count


@compiled
def _endings(
    alive: np.ndarray, moves: np.ndarray, graph: Graph
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The score, state and step of each way to end here. A state may come twice in an HMM."""
    most = len(alive) * (1 + len(moves))
    scores, states, steps = np.empty(most), np.empty(most, np.int32), np.empty(most, np.int32)
    count = 0
    for old in alive:
        if len(graph.fallbacks) or graph.to_go[old.state] == 0:
            scores[count], states[count], steps[count] = old.score, old.state, old.step
            if len(graph.fallbacks):  # the blank's symbol is the one that closes a text
                scores[count] += follow(graph, old.state, graph.unit_symbols[0])[1]
            elif len(moves):
                scores[count] += moves[old.unit, 1]
            count += 1
        if len(moves):
            for target in graph.targets[
                graph.first_arcs[old.state] : graph.first_arcs[old.state + 1]
            ]:
                if graph.to_go[target] == 0:
                    scores[count], states[count] = old.score + moves[old.unit, 2], target
                    steps[count], count = NOWHERE, count + 1
    return scores[:count], states[:count], steps[:count]
