"""From units as they lie in the ink to text as it is typed."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fahr.decoding.nbest import Gaps, Units
from fahr.decoding.patterns import BidiLayout
from fahr.text.alphabet import own_spelling
from fahr.text.direction import to_logical, visual_order
from fahr.text.forms import SPACE
from fahr.text.language import Language, guess_language, spelled
from fahr.text.lexicon import Lexicon


class Hypothesis(NamedTuple):
    label: str
    score: float
    units: Units  # from right to left
    places: list[int] | None = None  # of each character's unit, unless Unicode's order holds


class Detokenizer:
    def __init__(self, units: Sequence[str], labels: Lexicon, right_to_left: bool) -> None:
        self.right_to_left, self.rules = right_to_left, labels.rules
        self.units = self.rules.from_the_right(units, right_to_left)
        self.gaps, self._own = Gaps.among(self.units), own_spelling(labels)

    def text(
        self,
        units: Units,
        score: float,
        languages: tuple[str | None, str | None, Language],
        layout: BidiLayout | None = None,
    ) -> Hypothesis:
        """`languages`: the one asked for, the one found, the usual one.

        Unless one is asked for, a model with labels spells as they do.
        """
        (asked, found, usual), visual = languages, [self.units[unit - 1] for unit in units]
        shown = "".join(visual)
        if asked or not self._own:
            shown = spelled(shown, asked or found or guess_language(shown, usual))
        else:
            shown = shown.translate(self._own)
        order = self.rules.logical_order(visual, self.right_to_left)
        if layout is None and order is None:
            return Hypothesis(to_logical(shown), score, units)
        letters = iter(shown)
        visual = ["".join(next(letters) for _ in unit) for unit in visual]
        ordered = layout.logical(visual) if layout else [(n, visual[n]) for n in order or ()]
        places = [place for place, unit in ordered for _ in unit]
        return Hypothesis("".join(unit for _, unit in ordered), score, units, places)

    def words(self, text: Hypothesis) -> list[tuple[str, int]]:
        """In logical order, each with its place among the words from right to left."""
        places = (
            text.places or np.argsort([place for place, _ in visual_order(text.label)]).tolist()
        )
        numbers = np.cumsum([unit == self.gaps.space for unit in text.units])
        runs = groupby(zip(text.label, places, strict=True), lambda pair: pair[0] == SPACE)
        words = (list(run) for gap, run in runs if not gap)
        return [("".join(c for c, _ in word), int(numbers[word[0][1]])) for word in words]
