"""The likeliest letter sequences under CTC's topology, with no lexicon."""

import heapq
import math
from collections import defaultdict

import numpy as np

NEGLIGIBLE = math.log(1e-4)


def beam_search(emissions: np.ndarray, width: int) -> list[tuple[tuple[int, ...], float]]:
    """(time, states) log-probabilities, with the blank first, to spellings and their scores."""
    # Each spelling's chance of ending in a blank, and in its last letter.
    beam: dict[tuple[int, ...], list[float]] = {(): [1.0, 0.0]}
    scale = 0.0
    for frame in emissions:
        likely = np.flatnonzero(frame >= min(NEGLIGIBLE, frame[1:].max())).tolist()
        chances = np.exp(frame.astype(np.float64)).tolist()
        grown: dict[tuple[int, ...], list[float]] = defaultdict(lambda: [0.0, 0.0])
        for spelling, (blank, letter) in beam.items():
            last = spelling[-1] if spelling else 0
            grown[spelling][0] += (blank + letter) * chances[0]
            grown[spelling][1] += letter * chances[last]
            for state in filter(None, likely):
                before = blank if state == last else blank + letter
                grown[(*spelling, state)][1] += before * chances[state]
        best = heapq.nlargest(width, grown.items(), key=lambda item: sum(item[1]))
        top = sum(best[0][1])
        scale += math.log(top)
        beam = {spelling: [end / top for end in ends] for spelling, ends in best if any(ends)}
    return [(spelling, scale + math.log(sum(ends))) for spelling, ends in beam.items()]
