"""Where the words of a reading lie, and what speaks for each: the features of its confidence."""

from typing import NamedTuple

import numpy as np

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.beam_search import search
from fahr.decoding.search.graph import Graph

RIVALS = Beam(12, 8, unit_margin=6)
CERTAIN = 1e-4  # the doubt that is always left


class WordFeatures(NamedTuple):
    """In the order of the frames."""

    edges: np.ndarray  # (words + 1,) in frames: the ends, and the middles of the gaps
    features: np.ndarray  # (words, 7)


def _log_posterior(score: float, rivals: np.ndarray) -> tuple[float, float]:
    """The logarithms of a text's share among itself and its rivals, and of the rest."""
    others = np.logaddexp.reduce(rivals, initial=score + np.log(CERTAIN))
    total = np.logaddexp(score, others)
    return max(score - total, -10), others - total


def text_features(frames: np.ndarray, units: np.ndarray, scores: np.ndarray) -> list[float]:
    """For the best of some texts with these scores."""
    from fahr.decoding.search.alignment import one_text

    return [
        *_log_posterior(scores[0], scores[1:]),
        max(one_text(frames, units), -20),
        np.log(len(units)),
    ]


def word_features(frames: np.ndarray, units: np.ndarray, space: int, model: Graph) -> WordFeatures:
    """Each word's own frames are searched again, since a line's beam holds few rivals for it."""
    from fahr.decoding.search.alignment import best_path, one_text
    from fahr.decoding.search.backoff import text_score

    [gaps] = np.nonzero(units == space)
    spans = best_path(frames, units)[gaps]
    starts, stops = [0, *spans[:, 1]], [*spans[:, 0], len(frames)]
    parted = [0.0, *(frames[max(a - 1, 0) : b + 1, space].max() for a, b in spans), 0.0]
    rows = []
    for place, (first, last) in enumerate(zip([-1, *gaps], [*gaps, len(units)], strict=True)):
        word, own = units[first + 1 : last], frames[starts[place] : stops[place]]
        seen, expected = one_text(own, word), text_score(model, word)
        rivals = search(own, model, RIVALS).scores
        if len(rivals) and abs(rivals - seen - expected).min() < 0.5:  # pruning takes a little
            rivals = np.delete(rivals, abs(rivals - seen - expected).argmin())
        gap, size = parted[place] + parted[place + 1], len(word)
        rows.append([*_log_posterior(seen + expected, rivals), seen, expected, gap, np.log(size)])
    features = np.array(rows)
    overall = np.full(len(rows), features[:, 2].sum() / len(units))  # how legible the hand is
    edges = np.array([0, *spans.mean(1), len(frames)])
    return WordFeatures(edges, np.column_stack([features, overall]).clip(-20, 20))
