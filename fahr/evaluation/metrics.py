"""Figures from outcomes. Rates are fractions."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from fahr.evaluation.outcomes import Outcome
from fahr.text.differences import comparable, error_rate, right_words

TOP_K = (1, 5, 10)
COVERAGES = (0.5, 0.8, 0.9, 0.95, 0.99, 1.0)


def compute_metrics(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    count = len(outcomes)
    hits = {f"top{k}": sum(o.rank is not None and o.rank <= k for o in outcomes) for k in TOP_K}
    curve = accuracy_by_coverage(outcomes)
    pairs = [comparable(o.sample.label, o.answer) for o in outcomes]
    words = judged_words(outcomes)
    return {
        "samples": count,
        **{name: hit / count for name, hit in hits.items()},
        "intervals": {name: wilson_interval(hit, count) for name, hit in hits.items()},
        "character_error_rate": error_rate(pairs),
        "word_error_rate": error_rate([(label.split(), answer.split()) for label, answer in pairs]),
        "calibration_error": calibration_error([(o.confidence, o.right) for o in outcomes]),
        **({"word_calibration_error": calibration_error(words)} if words else {}),
        "accuracy_at_coverage": {str(c): float(curve[math.ceil(c * count) - 1]) for c in COVERAGES},
        "unreadable": sum(not outcome.candidates for outcome in outcomes),
    }


def wilson_interval(hits: int, count: int, z: float = 1.959964) -> tuple[float, float]:
    """The 95 % interval of a rate."""
    center = (hits + z**2 / 2) / (count + z**2)
    half = z * math.sqrt(hits * (count - hits) / count + z**2 / 4) / (count + z**2)
    return max(center - half, 0), min(center + half, 1)


def accuracy_by_coverage(outcomes: Sequence[Outcome]) -> np.ndarray:
    """Entry n - 1 is the accuracy on the n surest answers."""
    surest_first = sorted(outcomes, key=lambda outcome: -outcome.confidence)
    return np.cumsum([o.right for o in surest_first]) / np.arange(1, len(outcomes) + 1)


def calibration_error(answers: Sequence[tuple[float, bool]], bins: int = 10) -> float:
    """The mean gap between confidence and accuracy, within equal bins of confidence."""
    confidence, right = np.array(answers, float).T
    gaps = confidence - right
    places = np.minimum(confidence * bins, bins - 1).astype(int)
    return float(np.abs(np.bincount(places, gaps)).sum() / len(answers))


def judged_words(outcomes: Sequence[Outcome]) -> list[tuple[float, bool]]:
    """Each word that was read with a confidence of its own, and whether it is right."""
    judged: list[tuple[float, bool]] = []
    for outcome in outcomes:
        words = outcome.candidates[0].words if outcome.candidates else ()
        right = right_words(outcome.sample.label, [word.text for word in words])
        judged += zip((word.confidence for word in words), right, strict=True)
    return judged


def confusions(outcomes: Sequence[Outcome], count: int) -> list[tuple[tuple[str, str], int]]:
    """The most frequent (label, answer) pairs among the errors."""
    errors = (o for o in outcomes if o.candidates and not o.right)
    return Counter((error.sample.label, error.answer) for error in errors).most_common(count)
