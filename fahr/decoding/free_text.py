"""From a network's frame scores to finished readings, freely or by a pattern."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from fahr.decoding.confidence_features import WordFeatures, text_features, word_features
from fahr.decoding.detokenizer import Detokenizer, Hypothesis
from fahr.decoding.lm.languages import SHORT, LanguageModels
from fahr.decoding.nbest import Units, best_texts, read_freely, with_lone_units
from fahr.decoding.patterns import BidiLayout, pattern_graphs
from fahr.decoding.results import Decoded, WordSpan
from fahr.decoding.search.beam import Beam
from fahr.decoding.search.beam_search import search
from fahr.decoding.search.graph import Graph
from fahr.models.calibration import OUTSIDE_SHARE, Calibration
from fahr.models.logistic import Logistic
from fahr.text.differences import comparable, error_rate, right_words
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

RIVALS = 5  # at least so many texts are compared, so that confidences do not depend on top-k
SOFTMAX_RIVALS = 32  # for a `Calibration`
TUNING = range(1000, 15_000)  # weights are fitted on so many characters, if there are enough
MOST_CHARACTERS = 600  # lone letters and digits, lest they outweigh words and numbers in a fit
_NUMBER = re.compile(r"[\d/]+")

LabelledFrames = tuple[np.ndarray, str]  # frames, and their label


class NBest(NamedTuple):
    """What the search found in one image."""

    texts: list[Hypothesis]  # best first
    frames: np.ndarray  # as they were searched
    model: Graph
    misfit: float = 0.0  # how much likelier the best text outside the pattern is


class FreeTextDecoder(nn.Module):
    """Frames are (time, 1 + units) log chances. Inside, they always run from right to left."""

    fitted: Tensor

    def __init__(
        self, units: Sequence[str], labels: Lexicon, right_to_left: bool, language_model: bool
    ) -> None:
        super().__init__()
        self.detokenizer = Detokenizer(units, labels, right_to_left)
        self.units, self.gaps = self.detokenizer.units, self.detokenizer.gaps
        self.languages = LanguageModels(self.units, language_model)
        # The chance to be right: of a word in a line, a line, a word alone, and a pattern's match.
        self.of_word = Logistic([0.9, 0.6, -0.4, 0.25, 0.25, 0.35, -0.4, 1.0])
        self.of_line = Logistic([0.0, 1.0, -1.0])
        self.of_field = Logistic([0.0, 0.7, -0.6, 0.3, 0.0, 0.0])
        self.of_match = Logistic([0.5, 0.7, -0.6, 0.1, 0.0, 0.0])
        self.register_buffer("fitted", torch.tensor(False))
        self._patterns: dict[str, dict[BidiLayout, Graph]] = {}

    def start_from(self, earlier: "FreeTextDecoder") -> None:
        """Its language models, weights and confidences, none of which depends on the units."""
        self.languages.models = deepcopy(earlier.languages.models)
        self.load_state_dict(earlier.state_dict())

    def compiled(self, pattern: Pattern) -> dict[BidiLayout, Graph]:
        if (graphs := self._patterns.get(pattern.expression)) is None:
            if len(self._patterns) > 32:
                self._patterns.clear()
            graphs = self._patterns[pattern.expression] = pattern_graphs(pattern, self.units)
        return graphs

    def decode(
        self,
        frames: np.ndarray,
        top_k: int = 1,
        pattern: Pattern | None = None,
        language: str | None = None,
        calibration: Calibration | None = None,
    ) -> list[Decoded]:
        """The best one has its words, as shares of the frames from the left.

        A `calibration` takes the place of its own confidences, except under a pattern.
        """
        calibration = None if pattern else calibration
        most = max(top_k, SOFTMAX_RIVALS if calibration else RIVALS)
        nbest = self._read(frames, most, pattern, language, top_k > 1 or bool(calibration))
        if not nbest.texts:
            return []
        scores, words = np.array([text.score for text in nbest.texts]), self._words(nbest)
        chances = self.of_word(words.features) if words and not pattern else None
        if calibration:
            confidences = calibration(calibration.sharpness.new_tensor(scores[None]))[0].tolist()
        elif chances is not None:
            confidences = _shared_out(self.of_line(_all_right(chances)), scores)
        else:
            best = (self.of_match if pattern else self.of_field)(self._whole(nbest))
            # Validation data cannot teach how writing outside the pattern looks: Bayes's rule can.
            fits = 1 / (1 + OUTSIDE_SHARE * math.expm1(min(nbest.misfit, 500)))
            confidences = [fits * confidence for confidence in _shared_out(best, scores)]
        edges = (1 - words.edges / len(frames)).tolist() if words else [1.0, 0.0]
        spans = tuple(  # a word is right whenever the whole is
            WordSpan(word, max(confidences[0], _at(chances, n)), edges[n + 1], edges[n])
            for word, n in self.detokenizer.words(nbest.texts[0])
        )
        return [
            Decoded(text.label, text.score, confidences[place], () if place else spans)
            for place, text in enumerate(nbest.texts[:top_k])
        ]

    def fit(self, samples: Sequence[LabelledFrames], pattern: Pattern | None = None) -> None:
        """Fit the language models' weights and the confidences."""
        samples = _balanced(samples)
        if not pattern and self.languages.known:
            for short in (False, True):
                own = [sample for sample in samples if (len(sample[0]) <= SHORT) == short]
                self._tune(own, self.languages.weights[int(short)])
        wholes, lines = [], []
        judged: list[tuple[np.ndarray, bool]] = []
        for nbest, label, right in self._judged(samples, pattern):
            if pattern or not (words := self._words(nbest)):
                wholes.append((self._whole(nbest), right))
            else:
                texts, places = zip(*self.detokenizer.words(nbest.texts[0]), strict=True)
                judged += zip(words.features[list(places)], right_words(label, texts), strict=True)
                lines.append((words.features, right))
        (self.of_match if pattern else self.of_field).fit(wholes)
        self.of_word.fit(judged)
        self.of_line.fit([(_all_right(self.of_word(words)), right) for words, right in lines])
        numbers = [sample for sample in samples if _NUMBER.fullmatch(sample[1])]
        if numbers and not pattern and "۱" in self.units:  # what patterns are mostly used for
            matches = self._judged(numbers, Pattern(_NUMBER.pattern))
            self.of_match.fit([(self._whole(nbest), right) for nbest, _, right in matches])
        if wholes or lines:
            self.fitted.fill_(True)

    def _judged(
        self, samples: Sequence[LabelledFrames], pattern: Pattern | None
    ) -> Iterator[tuple[NBest, str, bool]]:
        for frames, label in samples:
            if (nbest := self._read(frames, RIVALS, pattern, None)).texts:
                yield nbest, label, len(set(comparable(label, nbest.texts[0].label))) == 1

    def _tune(self, samples: Sequence[LabelledFrames], weights: Tensor) -> None:
        """Walk to fewer character errors. More weight needs more bonus, so they move together."""
        size = sum(len(label) for _, label in samples)
        some = samples[:: math.ceil(size / TUNING.stop) or 1]
        errors: dict[tuple[float, ...], float] = {}

        def error(point: tuple[float, ...]) -> float:
            if point not in errors:
                weights.copy_(torch.tensor(point))
                found = ((label, self._read(f, 1, None, None).texts) for f, label in some)
                pairs = [
                    comparable(label, texts[0].label if texts else "") for label, texts in found
                ]
                errors[point] = error_rate(pairs)
            return errors[point]

        here, before = tuple(round(value, 2) for value in weights.tolist()), None
        while here != before and size >= TUNING.start:
            steps = ((0, 0), (0.15, 0.3), (-0.15, -0.3), (0, 0.4), (0, -0.4))
            near = [(round(here[0] + a, 2), round(here[1] + b, 2)) for a, b in steps]
            here, before = min((point for point in near if 0 < point[0] < 1.2), key=error), here
        weights.copy_(torch.tensor(here))

    def _read(
        self,
        frames: np.ndarray,
        most: int,
        pattern: Pattern | None,
        asked: str | None,
        line_rivals: bool = False,
    ) -> NBest:
        """A line's confidence comes from its words, so its rivals are only given on request."""
        frames = frames if self.detokenizer.right_to_left else frames[::-1]
        frames, short = np.asarray(frames, np.float32), len(frames) <= SHORT
        languages = self.languages
        language = asked or languages.choose(languages.digits(frames, None))
        frames = languages.digits(frames, language)
        language = language or (languages.usual if languages.known else None)
        frames = languages.frames(frames, language)
        spelling = asked, language, languages.usual
        if not pattern:
            model = languages.graph(language, short)
            found = read_freely(frames, model, self.gaps, most)
            if short and language in languages.known:
                found = with_lone_units(found, frames, languages.lone_weights)
            if found and self.gaps.space in found[0][0] and not line_rivals:
                found = found[:1]
            texts = (self.detokenizer.text(units, score, spelling) for units, score in found)
            return NBest(_distinct(texts), frames, model)

        frames, model = self.gaps.lenient(torch.from_numpy(frames)).numpy(), languages.graph(None)
        matches: dict[Units, Hypothesis] = {}
        for layout, graph in self.compiled(pattern).items():
            ends = search(frames, graph, Beam(2 * most + 16, states=128))
            for units, score in best_texts(ends, self.gaps, most):
                matches.setdefault(units, self.detokenizer.text(units, score, spelling, layout))
        kept = _distinct(text for text in matches.values() if pattern.matches(text.label))
        free = search(frames, model, Beam(8, 7, unit_margin=7)).scores
        return NBest(kept, frames, model, max(free[0] - kept[0].score, 0) if kept else 0)

    def _words(self, nbest: NBest) -> WordFeatures | None:
        """Unless the best text is one word."""
        if self.gaps.space not in (units := nbest.texts[0].units):
            return None
        return word_features(nbest.frames, np.array(units, np.int32), self.gaps.space, nbest.model)

    def _whole(self, nbest: NBest) -> np.ndarray:
        best, scores = nbest.texts[0], np.array([text.score for text in nbest.texts])
        features = text_features(nbest.frames, np.array(best.units, np.int32), scores)
        return np.array([*features, any(map(str.isdigit, best.label))])


def _balanced(samples: Sequence[LabelledFrames]) -> Sequence[LabelledFrames]:
    lone = [sample for sample in samples if len(sample[1]) == 1]
    others = [sample for sample in samples if len(sample[1]) != 1]
    return others + lone[:: math.ceil(len(lone) / MOST_CHARACTERS) or 1] if others else samples


def _distinct(texts: Iterable[Hypothesis]) -> list[Hypothesis]:
    """Best first. Units that are shown alike give one text."""
    kept: dict[str, Hypothesis] = {}
    for text in sorted(texts, key=lambda text: -text.score):
        if text.score > -math.inf:
            kept.setdefault(text.label, text)
    return list(kept.values())


def _at(chances: np.ndarray | None, place: int) -> float:
    return 0.0 if chances is None else float(chances[place])


def _all_right(chances: np.ndarray) -> np.ndarray:
    """A line's features: the log chance that all of its words are right, and that they are not."""
    whole = np.log(chances.clip(1e-9, 1 - 1e-9)).sum()
    return np.array([whole, np.log(-np.expm1(whole))])


def _shared_out(best: float, scores: np.ndarray) -> list[float]:
    """All confidences from the best one's: they fall with the scores, and sum to one at most."""
    ratios = np.exp(scores[1:] - scores[0])
    others = ratios * min(best, (1 - best) / max(ratios.sum(), 1e-300))
    return [float(best), *others.tolist()]
