"""A letter model's language models: learning them, weighing them, and choosing one."""

import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from fahr.decoding.lm.model import LATIN, MOST_NGRAMS, NUMBER, LanguageModel
from fahr.decoding.search.beam import BLANK, Beam
from fahr.decoding.search.beam_search import search
from fahr.decoding.search.graph import Graph
from fahr.text.direction import is_right_to_left
from fahr.text.language import LANGUAGES, Language, spelled
from fahr.text.normalize import DIGITS, DOTLESS_YEH, DOTTED_YEH
from fahr.text.units import visual_text, written

HALF_SHARE = 20_000  # so many new characters count as much as all that was known
SHORT = 48  # frames: a field rather than prose, so that it has weights of its own
LONE_DIGIT, LONE_LETTER, LONE_LATIN = -1.0, -3.0, -9.0  # log chances
RUQAA_IN_ARABIC = 4.0  # Ruqaa's three is so much likelier there than in all writing
GLANCE = Beam(1, 5, 3, 5)
CLEAR_LEAD = 20.0  # in log score: a language whose greedy reading leads by this needs no search


class LanguageModels(nn.Module):
    """In Persian the dots of a yeh mean nothing, so its model and its frames have one yeh."""

    weights: Tensor  # (2, 2) for lines and for short writing: the models' weight, a letter's bonus
    priors: Tensor  # (languages,) how much of the latest texts was in each

    def __init__(self, units: Sequence[str], enabled: bool = True) -> None:
        super().__init__()
        self.units, self.enabled = tuple(units), enabled
        self.models = nn.ModuleDict({language: LanguageModel() for language in LANGUAGES})
        self.register_buffer("weights", torch.tensor([[0.7, 1.6], [0.45, 0.8]]))
        self.register_buffer("priors", torch.ones(len(LANGUAGES)))
        self._graphs: dict[object, tuple[list[float], Graph]] = {}
        self._lone = np.array([_lone_chance(unit) for unit in units])
        self.register_load_state_dict_post_hook(_forget)

    @property
    def known(self) -> list[str]:
        """The languages whose models are in use."""
        return [language for language, model in self.models.items() if model and self.enabled]

    @property
    def usual(self) -> Any:
        return LANGUAGES[int(self.priors.argmax())]

    @property
    def lone_weights(self) -> np.ndarray:
        """(units,) of a text that is one letter or digit: about those of a common short word."""
        weight, bonus = self.weights[1].tolist()
        return 2 * bonus + weight * self._lone

    def learn(
        self,
        texts: Mapping[Language, Iterable[str]],
        words: Mapping[Language, Mapping[str, float]] | None = None,
        ngrams: int = MOST_NGRAMS,
    ) -> None:
        """From each language's lines, and its words with counts. What is known is mixed in.

        Only the language with the most text gets more n-grams than usual.
        """
        lines = {
            name: [_in_units(text, name) for text in texts.get(name, ())] for name in LANGUAGES
        }
        counts = {name: _counted((words or {}).get(name, {}), name) for name in LANGUAGES}
        sizes = {name: sum(map(len, [*lines[name], *counts[name]])) for name in LANGUAGES}
        for language, size in sizes.items():
            share = float(np.clip(size / (size + HALF_SHARE), 0.1, 0.7))
            most = ngrams if size == max(sizes.values()) else min(ngrams, MOST_NGRAMS)
            earlier: Any = self.models[language]
            fresh = LanguageModel.learn(lines[language], counts[language], most=most)
            self.models[language] = earlier.mixed(fresh, share).to(self.priors.device)
        if total := sum(sizes.values()):
            self.priors.copy_(
                torch.tensor([min(size / total + 0.01, 0.2) for size in sizes.values()])
            )
        _forget(self)

    def graph(self, language: str | None, short: bool = False) -> Graph:
        """With no model of this language, one that weighs all texts alike."""
        known = language in self.known
        key, weights = (language, short) if known else None, self.weights[int(short)].tolist()
        if key not in self._graphs or self._graphs[key][0] != weights:
            model: Any = self.models[str(language)] if known else LanguageModel()
            self._graphs[key] = weights, model.graph(self.units, *(weights if known else (0, 0)))
        return self._graphs[key][1]

    def frames(self, frames: np.ndarray, language: str | None) -> np.ndarray:
        """(time, states) scores as this language sees them."""
        if language != "fa" or DOTTED_YEH not in self.units or DOTLESS_YEH not in self.units:
            return frames
        dotted, dotless = 1 + self.units.index(DOTTED_YEH), 1 + self.units.index(DOTLESS_YEH)
        frames = frames.copy()
        frames[:, dotted] = np.logaddexp(frames[:, dotted], frames[:, dotless])
        frames[:, dotless] = -np.inf
        return frames

    def digits(self, frames: np.ndarray, language: str | None) -> np.ndarray:
        """(time, 1 + units) scores, from ones that may have a last column for Ruqaa's three.

        That shape is a three so far. In Persian it is a two, and in Arabic it gains on the two.
        """
        plain = np.array(frames[:, : 1 + len(self.units)], order="C")
        if language and frames.shape != plain.shape and {"۲", "۳"} <= set(self.units):
            columns = [1 + self.units.index("۲"), 1 + self.units.index("۳")]
            two, three, ruqaa = np.exp(frames[:, [*columns, -1]].T.astype(np.float64))
            odds = RUQAA_IN_ARABIC * ruqaa / two.clip(1e-30) if language == "ar" else 0
            moved = (two + ruqaa) * odds / (1 + odds) - ruqaa
            chances = np.stack([two - moved, three + moved], 1)
            plain[:, columns] = np.log(np.maximum(chances, 1e-4 * (two + ruqaa)[:, None] + 1e-30))
        return plain

    def choose(self, frames: np.ndarray) -> str | None:
        """The known language that reads best at a glance; for a number, none."""
        if len(self.known) < 2:
            return next(iter(self.known), None)
        (fa, ar), short = self.priors.log().tolist(), len(frames) <= SHORT
        views = [(self.frames(frames, name), self.graph(name, short)) for name in LANGUAGES]

        def lead(read: Callable[[np.ndarray, Graph], tuple[np.ndarray, float]]) -> float | None:
            """Of Persian over Arabic."""
            units, scores = zip(*(read(*view) for view in views), strict=True)
            worded = all(is_right_to_left(self.units[u - 1] for u in each) for each in units)
            return scores[0] + fa - scores[1] - ar if worded else None

        found = None if short else lead(_greedy)
        if found is None or abs(found) < CLEAR_LEAD:
            found = lead(_glance)
        return None if found is None else LANGUAGES[found < 0]

    def generate(self, language: str, length: int, chance: random.Random) -> str:
        """Random words of this language, as units in visual order: about so many, or none."""
        from fahr.decoding.search.backoff import sample_symbols

        model: Any = self.models[language]
        if not model:
            return ""
        if language not in self._graphs:
            self._graphs[language] = [], model.plain(" ")
        draws = np.array([chance.random() for _ in range(length + 12)])
        text = sample_symbols(self._graphs[language][1], draws).tobytes().decode("utf-32-le")
        text = re.sub(
            NUMBER,
            lambda _: "".join(chance.choices(DIGITS, k=chance.randint(1, 4))),
            text[: max(text.find(" ", length - 1), 0) or None].replace(LATIN, ""),
        )
        text = written(spelled(text, language)) if language == "fa" else text
        return " ".join("".join(unit for unit in text if unit in self.units).split())


def _greedy(frames: np.ndarray, model: Graph) -> tuple[np.ndarray, float]:
    """The units and the score of the reading that takes each frame's best."""
    from fahr.decoding.search.backoff import text_score

    path = frames.argmax(1).astype(np.int32)
    units = path[(path != BLANK) & (path != np.append(BLANK, path[:-1]))]
    return units, float(frames[np.arange(len(path)), path].sum()) + text_score(model, units)


def _glance(frames: np.ndarray, model: Graph) -> tuple[np.ndarray, float]:
    """The same by a narrow beam search."""
    found = search(frames, model, GLANCE)
    return (found.units(0), float(found.scores[0])) if len(found.scores) else (np.zeros(0), -np.inf)


def _lone_chance(unit: str) -> float:
    if unit.isalpha():
        return LONE_LATIN if unit.isascii() else LONE_LETTER
    return LONE_DIGIT if unit.isdigit() else -np.inf


def _counted(words: Mapping[str, float], language: str) -> dict[str, float]:
    counts: dict[str, float] = defaultdict(float)
    for word, count in words.items():
        counts[_in_units(word, language)] += count
    return counts


def _in_units(text: str, language: str) -> str:
    return (
        visual_text(text).replace(DOTLESS_YEH, DOTTED_YEH)
        if language == "fa"
        else visual_text(text)
    )


def _forget(languages: LanguageModels, *_: object) -> None:
    languages._graphs = {}
