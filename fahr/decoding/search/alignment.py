"""Known texts against the frames, under CTC's topology: compiled, and with nothing pruned."""

import math

import numpy as np

from fahr.decoding.search.jit import log_add, loop

TINY = 1e-280  # below this, a chance may have lost parts of itself to underflow


@loop
def all_paths(
    frames: np.ndarray, parents: np.ndarray, units: np.ndarray, ends: np.ndarray, least: np.ndarray
) -> np.ndarray:
    """The log sum over all alignments for some nodes `ends` of a tree, which need `least` frames.

    Node n + 1 has the unit `units[n]` and follows `parents[n]`; node 0 is the root. The sums are of
    plain chances, which is quick, and are made anew with logarithms where those are too small.
    """
    nodes = len(units) + 1
    chances, scale = np.empty(frames.shape[1]), 0.0
    # Each node's chance of ending in a blank and then in either; the last frame's, and this one's.
    old, new, on_unit = np.zeros(2 * nodes), np.zeros(2 * nodes), np.zeros(nodes)
    old[0] = old[1] = 1.0
    sources, columns = np.empty(nodes, np.uint32), np.empty(nodes, np.uint32)
    for node in range(1, nodes):
        parent, columns[node] = parents[node - 1], units[node - 1]
        sources[node] = 2 * parent + (parent == 0 or units[parent - 1] != units[node - 1])
    for frame in frames:
        best = -1e30
        for score in frame:
            best = max(best, score)
        for unit in range(len(frame)):
            chances[unit] = math.exp(np.float64(frame[unit]) - best)
        scale, blank = scale + best, chances[0]
        new[0] = new[1] = old[0] * blank
        for node in range(1, nodes):
            on_unit[node] = (on_unit[node] + old[sources[node]]) * chances[columns[node]]
            new[2 * node] = old[2 * node + 1] * blank
            new[2 * node + 1] = new[2 * node] + on_unit[node]
        old, new = new, old
    scores = np.empty(len(ends))
    for place, end in enumerate(ends):
        if least[place] > len(frames):
            scores[place] = -np.inf
        elif old[2 * end + 1] > TINY:
            scores[place] = math.log(old[2 * end + 1]) + scale
        else:
            scores[place] = in_logs(frames, parents, units, end)
    return scores


def one_text(frames: np.ndarray, units: np.ndarray) -> float:
    """The log sum over all alignments of these units."""
    parents, end = np.arange(len(units), dtype=np.int32), np.array([len(units)])
    return all_paths(frames, parents, units, end, end)[0]


@loop
def in_logs(frames: np.ndarray, parents: np.ndarray, units: np.ndarray, node: int) -> float:
    """Backwards in time, as the tree's links point that way."""
    after_blank, after_either = np.zeros(len(frames) + 1), np.zeros(len(frames) + 1)
    for now in range(len(frames) - 1, -1, -1):
        after_blank[now] = after_either[now] = after_blank[now + 1] + frames[now, 0]
    later = 0
    while node:
        unit, on_unit, on_blank, either = units[node - 1], -np.inf, -np.inf, -np.inf
        onward = after_blank if unit == later else after_either
        for now in range(len(frames) - 1, -1, -1):
            on_unit = log_add(on_unit, onward[now + 1]) + frames[now, unit]
            after_blank[now + 1], after_either[now + 1] = on_blank, either
            on_blank = either + frames[now, 0]
            either = log_add(on_unit, on_blank)
        after_blank[0], after_either[0] = on_blank, either
        node, later = parents[node - 1], unit
    return after_either[0]


@loop
def best_path(frames: np.ndarray, units: np.ndarray) -> np.ndarray:
    """(units, 2): each unit's first frame in the best alignment, and the one after its last."""
    places = 2 * len(units) + 1  # blanks are the even ones
    scores, moves = np.full(places, -np.inf), np.zeros((len(frames), places), np.int8)
    scores[0] = 0.0
    for now in range(len(frames)):
        for place in range(min(places - 1, 2 * now + 1), -1, -1):
            unit, best = units[place // 2] if place % 2 else 0, scores[place]
            if place > 0 and scores[place - 1] > best:
                best, moves[now, place] = scores[place - 1], 1
            if unit and place > 1 and unit != units[place // 2 - 1] and scores[place - 2] > best:
                best, moves[now, place] = scores[place - 2], 2
            scores[place] = best + frames[now, unit]
    spans = np.zeros((len(units), 2), np.int64)
    place = places - 2 if places > 1 and scores[places - 2] > scores[places - 1] else places - 1
    for now in range(len(frames) - 1, -1, -1):
        if place % 2:
            spans[place // 2, 0], spans[place // 2, 1] = now, max(spans[place // 2, 1], now + 1)
        place -= moves[now, place]
    return spans
