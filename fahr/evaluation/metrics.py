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

Judged = tuple[float, bool]  # an answer's confidence, and whether it is right


def compute_metrics(outcomes: Sequence[Outcome], spelled: bool = False) -> dict[str, Any]:
    """`spelled` answers were not chosen from a list."""
    count = len(outcomes)
    hits = {f"top{k}": sum(o.rank is not None and o.rank <= k for o in outcomes) for k in TOP_K}
    answers = [(o.confidence, o.right) for o in outcomes]
    words = judged_words(outcomes)
    return {
        "samples": count,
        **{name: hit / count for name, hit in hits.items()},
        "intervals": {name: wilson_interval(hit, count) for name, hit in hits.items()},
        **error_rates(outcomes),
        "calibration_error": calibration_error(answers),
        **({"word_calibration_error": calibration_error(words)} if words else {}),
        "accuracy_at_coverage": accuracy_at_coverage(answers),
        "unreadable": sum(not outcome.candidates for outcome in outcomes),
        "running_text": spelled and _are_lines(outcomes),
    }


def error_rates(outcomes: Sequence[Outcome]) -> dict[str, float]:
    pairs = [comparable(o.sample.label, o.answer) for o in outcomes]
    return {
        "character_error_rate": error_rate(pairs),
        "word_error_rate": error_rate([(label.split(), answer.split()) for label, answer in pairs]),
    }


def _are_lines(outcomes: Sequence[Outcome]) -> bool:
    """Whether a label has more than two words on average."""
    return sum(len(outcome.sample.label.split()) for outcome in outcomes) > 2 * len(outcomes)


def wilson_interval(hits: int, count: int, z: float = 1.959964) -> tuple[float, float]:
    """The 95 % interval of a rate."""
    center = (hits + z**2 / 2) / (count + z**2)
    half = z * math.sqrt(hits * (count - hits) / count + z**2 / 4) / (count + z**2)
    return max(center - half, 0), min(center + half, 1)


def accuracy_by_coverage(answers: Sequence[Judged]) -> np.ndarray:
    """Entry n - 1 is the accuracy on the n surest answers."""
    surest_first = sorted(answers, key=lambda answer: -answer[0])
    return np.cumsum([right for _, right in surest_first]) / np.arange(1, len(answers) + 1)


def accuracy_at_coverage(answers: Sequence[Judged]) -> dict[str, float]:
    curve = accuracy_by_coverage(answers)
    return {str(share): float(curve[math.ceil(share * len(curve)) - 1]) for share in COVERAGES}


def calibration_error(answers: Sequence[Judged], bins: int = 10) -> float:
    """The mean gap between confidence and accuracy, within equal bins of confidence."""
    confidence, right = np.array(answers, float).T
    gaps = confidence - right
    places = np.minimum(confidence * bins, bins - 1).astype(int)
    return float(np.abs(np.bincount(places, gaps)).sum() / len(answers))


def judged_words(outcomes: Sequence[Outcome]) -> list[Judged]:
    """Each word that was read with a confidence of its own, and whether it is right."""
    judged: list[Judged] = []
    for outcome in outcomes:
        words = outcome.candidates[0].words if outcome.candidates else ()
        right = right_words(outcome.sample.label, [word.text for word in words])
        judged += zip((word.confidence for word in words), right, strict=True)
    return judged


def confusions(outcomes: Sequence[Outcome], count: int) -> list[tuple[tuple[str, str], int]]:
    """The most frequent (label, answer) pairs among the errors."""
    errors = (o for o in outcomes if o.candidates and not o.right)
    return Counter((error.sample.label, error.answer) for error in errors).most_common(count)
