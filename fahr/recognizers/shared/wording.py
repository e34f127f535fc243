"""From units as they lie in the ink to text as it is typed."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fahr.search.free import Gaps, Units
from fahr.search.patterns import Layout, mirror
from fahr.text.alphabet import own_spelling
from fahr.text.direction import sweep, to_logical
from fahr.text.forms import SPACE, writing_order
from fahr.text.language import Language, guess_language, spelled
from fahr.text.lexicon import Lexicon


class Text(NamedTuple):
    label: str
    score: float
    units: Units  # from right to left
    places: list[int] | None = None  # of each character's unit, unless Unicode's order holds


class Wording:
    def __init__(self, units: Sequence[str], labels: Lexicon, right_to_left: bool) -> None:
        self.right_to_left, self.format1 = right_to_left, labels.format1
        self.units = tuple(units if right_to_left or self.format1 else map(mirror, units))
        self.gaps, self._own = Gaps.among(self.units), own_spelling(labels)

    def text(
        self,
        units: Units,
        score: float,
        languages: tuple[str | None, str | None, Language],
        layout: Layout | None = None,
    ) -> Text:
        """`languages`: the one asked for, the one found, the usual one.

        Unless one is asked for, a model with labels spells as they do.
        """
        (asked, found, usual), swept = languages, [self.units[unit - 1] for unit in units]
        shown = "".join(swept)
        if asked or not self._own:
            shown = spelled(shown, asked or found or guess_language(shown, usual))
        else:
            shown = shown.translate(self._own)
        if layout is None and not self.format1:
            return Text(to_logical(shown), score, units)
        letters = iter(shown)
        swept = ["".join(next(letters) for _ in unit) for unit in swept]
        if layout is not None:
            ordered = layout.logical(swept)
        else:  # the order that format 1 learned is its own inverse
            onward = range(len(swept))[::-1]
            order = writing_order(tuple(swept), True) if self.right_to_left else onward
            ordered = [(place, swept[place]) for place in order]
        places = [place for place, unit in ordered for _ in unit]
        return Text("".join(unit for _, unit in ordered), score, units, places)

    def words(self, text: Text) -> list[tuple[str, int]]:
        """In logical order, each with its place among the words from right to left."""
        places = text.places or np.argsort([place for place, _ in sweep(text.label)]).tolist()
        numbers = np.cumsum([unit == self.gaps.space for unit in text.units])
        runs = groupby(zip(text.label, places, strict=True), lambda pair: pair[0] == SPACE)
        words = (list(run) for gap, run in runs if not gap)
        return [("".join(c for c, _ in word), int(numbers[word[0][1]])) for word in words]
