"""Each word of a line against its own frames, in one compiled call."""

import numpy as np

from fahr.decoding.search.alignment import in_logs
from fahr.decoding.search.backoff import text_score
from fahr.decoding.search.beam import Beam
from fahr.decoding.search.graph import Graph
from fahr.decoding.search.jit import NEVER, loop
from fahr.decoding.search.loop import run_search


@loop
def word_scores(
    frames: np.ndarray, units: np.ndarray, bounds: np.ndarray, model: Graph, beam: Beam
) -> np.ndarray:
    """`bounds` is (4, words): where each word starts and stops in the frames, and in the units.

    A row of the result has a word's score by the frames and by the language model. Then come the
    scores of the texts that the search finds there, filled up with -inf.
    """
    scores = np.full((bounds.shape[1], 2 + beam.width + beam.states), NEVER)
    for place in range(len(scores)):
        own = frames[bounds[0, place] : bounds[1, place]]
        word = units[bounds[2, place] : bounds[3, place]]
        scores[place, 0] = in_logs(own, np.arange(len(word), dtype=np.int32), word, len(word))
        scores[place, 1] = text_score(model, word)
        for number, found in enumerate(run_search(own, None, model, beam)[0]):
            scores[place, 2 + number] = found.score
    return scores
