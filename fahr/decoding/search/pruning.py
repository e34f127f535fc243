"""Which hypotheses live on after a frame."""

import numpy as np

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.jit import NEVER, step


@step
def prune(
    grown: np.ndarray, beam: Beam, scores: np.ndarray, leaders: np.ndarray, kept: np.ndarray
) -> None:
    """Set `kept` for each hypothesis. `scores` and `leaders`, by state, are room to work in."""
    for place in range(len(grown)):
        scores[place], kept[place] = grown[place].score, False
    _keep_best(scores, beam.width, beam.margin, kept)
    if beam.states:
        for place in range(len(grown)):
            leaders[grown[place].state] = place
        for place in range(len(grown)):
            if scores[place] > scores[leaders[grown[place].state]]:
                leaders[grown[place].state] = place
        for place in range(len(grown)):
            if leaders[grown[place].state] != place:
                scores[place] = NEVER
        _keep_best(scores, beam.states, beam.margin, kept)


@step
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


@step
def _count_from(scores: np.ndarray, bar: float) -> int:
    count = 0
    for place in range(len(scores)):
        count += scores[place] >= bar
    return count
