"""Novelty detection: a cap on the confidence for ink that is unlike what the model learned."""

import math
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from fahr.decoding.results import Decoded
from fahr.features.traits import ACROSS, ALONG, ASPECT
from fahr.ops.padded import Padded
from fahr.reading.protocols import Scorer
from fahr.reading.results import Candidate
from fahr.text.direction import is_right_to_left
from fahr.text.normalize import letter_key

NOVEL_CAP = 0.89  # the most that ink just beyond the usual gets

# What about 99 in 100 pieces of handwriting keep to. A text of n letters grows as n ** GROWTH.
GROWTH = 0.7
STROKES_IN_A_ROW = 0.42, 2.0
WIDTH_IN_HEIGHTS = 0.25, 2.7
STROKES_IN_A_CHARACTER = 2.4
LENGTH_IN_DIAGONALS = 3.0, 4.2  # of the strokes of one character, and of one line


def confidence_caps(
    recognizer: Scorer, traits: np.ndarray, features: Padded, best: list[Decoded], free: bool
) -> list[float]:
    """The highest confidence for each image's best reading. `traits` is (batch, TRAITS)."""
    of_words = recognizer.reads == "words"
    anything = free and of_words  # up to a line, whatever its labels were
    familiarity = None if anything else recognizer.familiarity
    places = [recognizer.labels.index(each.text) if familiarity else -1 for each in best]
    novelty = []
    for seen, (text, score, *_), place in zip(traits, best, places, strict=True):
        # Other labels may be mere names of classes, which say nothing about the ink.
        written = is_right_to_left(text) if of_words else len(text) == 1
        if familiarity and place >= 0:
            written &= novelty_by_rule(familiarity.means[place].cpu().numpy(), text) < 0.5
        by_rule = novelty_by_rule(seen, text if written and not anything else None)
        novelty.append(max(by_rule, 1 + 5 * (recognizer.poor_score - score)))
    if familiarity:
        parts = traits, places, [each.score for each in best]
        seen, answers, scores = (torch.as_tensor(part, device=recognizer.device) for part in parts)
        learned = familiarity(seen, answers, normalized_scores(recognizer, scores, features))
        novelty = list(map(max, novelty, learned.tolist()))
    return [1.0 if s <= 1 else NOVEL_CAP * math.exp(-((s - 1) ** 2) / 8) for s in novelty]


def normalized_scores(recognizer: Scorer, scores: Tensor, features: Padded) -> Tensor:
    """(batch,) scores in a form that compares across images: for words, those of one frame."""
    if recognizer.calibration.open_set:  # which weighs low scores by itself
        return torch.zeros_like(scores)
    return scores / features.lengths if recognizer.reads == "words" else scores


def novelty_by_rule(traits: np.ndarray, text: str | None) -> float:
    """Novelty without any learning: too much ink for one line, or not as much as the text."""
    along, across, aspect = np.exp(traits[[ALONG, ACROSS, ASPECT]]).tolist()
    length = (along + across * aspect) / math.hypot(1, aspect)
    letters = len(letter_key(text or ""))
    ratios = [length / LENGTH_IN_DIAGONALS[letters != 1]]
    if letters == 1:
        ratios += [along / STROKES_IN_A_CHARACTER, aspect / WIDTH_IN_HEIGHTS[1]]
    elif letters:
        for value, (least, most) in (along, STROKES_IN_A_ROW), (aspect, WIDTH_IN_HEIGHTS):
            ratios += [value / letters**GROWTH / most, least * letters**GROWTH / value]
    return 1 + 5 * math.log(max(ratios))


def capped(candidates: list[Candidate], most: float) -> list[Candidate]:
    """No surer than this. The candidates keep their proportions."""
    if most >= 1 or not candidates:
        return candidates
    share = most / max(candidates[0].confidence, most, 1e-30)
    return [
        replace(
            candidate,
            confidence=share * candidate.confidence,
            words=tuple(replace(w, confidence=min(w.confidence, most)) for w in candidate.words),
        )
        for candidate in candidates
    ]
