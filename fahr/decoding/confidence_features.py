"""Where the words of a reading lie, and what speaks for each: the features of its confidence."""

from typing import NamedTuple

import numpy as np

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.graph import Graph

RIVALS = Beam(12, 8.0, unit_margin=6.0)
CERTAIN = 1e-4  # the doubt that is always left
PRUNED = 0.5  # the most that pruning takes off a text's log score


class WordFeatures(NamedTuple):
    """In the order of the frames."""

    edges: np.ndarray  # (words + 1,) in frames: the ends, and the middles of the gaps
    features: np.ndarray  # (words, 7)


def _log_posterior(score: np.ndarray, rivals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of a text's share among itself and its (..., n) rivals, and of the rest."""
    others = np.logaddexp(np.logaddexp.reduce(rivals, -1), score + np.log(CERTAIN))
    total = np.logaddexp(score, others)
    return np.maximum(score - total, -10), others - total


def text_features(frames: np.ndarray, units: np.ndarray, scores: np.ndarray) -> list[float]:
    """For the best of some texts with these scores."""
    from fahr.decoding.search.alignment import one_text

    return [
        *map(float, _log_posterior(scores[0], scores[1:])),
        max(one_text(frames, units), -20),
        np.log(len(units)),
    ]


def word_features(frames: np.ndarray, units: np.ndarray, space: int, model: Graph) -> WordFeatures:
    """Each word's own frames are searched again, since a line's beam holds few rivals for it."""
    from fahr.decoding.search.alignment import best_path
    from fahr.decoding.search.words import word_scores

    [gaps], frames = np.nonzero(units == space), np.ascontiguousarray(frames, np.float32)
    before, after = best_path(frames, units)[gaps].T.tolist()  # the frames around each gap
    bounds = np.array([[0, *after], [*before, len(frames)], [0, *gaps + 1], [*gaps, len(units)]])
    scores = word_scores(frames, units, bounds, model, RIVALS)
    seen, expected, rivals = scores[:, 0], scores[:, 1], scores[:, 2:]
    distances = abs(rivals - (seen + expected)[:, None])
    nearest = np.arange(len(rivals)), distances.argmin(1)  # the word itself, if it was found
    rivals[nearest] = np.where(distances[nearest] < PRUNED, -np.inf, rivals[nearest])
    spaces, spans = frames[:, space].tolist(), list(zip(before, after, strict=True))
    parted = np.array([0.0, *(max(spaces[max(a - 1, 0) : b + 1]) for a, b in spans), 0.0])
    overall = np.full(len(seen), seen.sum() / len(units))  # how legible the hand is
    gap, size = parted[:-1] + parted[1:], np.log(bounds[3] - bounds[2])
    features = [*_log_posterior(seen + expected, rivals), seen, expected, gap, size, overall]
    edges = np.array([0, *((a + b) / 2 for a, b in spans), len(frames)])
    return WordFeatures(edges, np.array(features).T.clip(-20, 20))
