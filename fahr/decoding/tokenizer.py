"""From text to a letter model's units, in the order of the frames."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from fahr.errors import FahrError
from fahr.text.alphabet import Alphabet
from fahr.text.forms import Shapes, split_unit
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import ZWNJ, any_yeh

Direction = Literal["auto", "rtl", "ltr"]

_PLAIN = re.compile(f"[ء-غف-يپچژکگیۀ][ء-غف-يپچژکگیۀ {ZWNJ}]*")


class Tokenizer:
    """A word has one or more variants, each a sequence of units: a final yeh may have dots.

    A unit is a letter, or with `forms` a letter in one of its forms. The alphabet is the one that
    a model file stored with the `labels`, or else `units` followed by those of the labels.
    """

    def __init__(
        self, labels: Lexicon, direction: Direction, units: Sequence[str] = (), forms: bool = False
    ) -> None:
        self.labels, self.rules, self.forms = labels, labels.rules, forms
        self.right_to_left = direction == "rtl"
        if direction == "auto":
            self.right_to_left = self.rules.is_right_to_left(labels, [*units, *labels.alphabet])
        self.alphabet = Alphabet(labels.alphabet or [*units, *self._units_of_labels()])

    def variants(self, word: str) -> list[Shapes]:
        """In logical order, the usual one first. A data set's own letter shapes go before ours."""
        if not self.forms:
            return self.rules.letters(word)
        place = self.labels.index(word)
        given = self.labels.shapes.get(self.labels[place]) if place >= 0 else None
        return given or self.rules.letter_forms(word)

    def variants_in(self, lexicon: Lexicon, word: str) -> list[Shapes]:
        """Writers and typists mix up ي and ى, so either will do unless both are entries."""
        variants = self.variants(word)
        if (loose := any_yeh(word)) != word and not lexicon.has_twin(word):
            variants = variants + self.variants(loose)
        if len(variants) == 1:
            return variants
        return list(dict.fromkeys([variants[0], *filter(self.alphabet.has_all, variants[1:])]))

    def visual(self, word: str, variant: Shapes) -> list[tuple[int, str]]:
        """The units in the order of the frames, each with its place in the variant."""
        return self.rules.visual_units(variant, word, self.right_to_left)

    def visual_only(self, word: str, variant: Shapes) -> Sequence[str]:
        """`visual` without the places, quickly for plain words and plain numbers."""
        if self.right_to_left and _PLAIN.fullmatch(word) and not self.labels.shapes:
            return variant
        if word.isdecimal() and not self.labels.shapes:
            return variant[::-1] if self.right_to_left else variant
        return [unit for _, unit in self.visual(word, variant)]

    def numbers(self, unit: str) -> tuple[int, ...]:
        """In the alphabet, of the units that write this one."""
        if (numbers := self.alphabet.numbers(unit)) is None:
            raise FahrError(f"this model has not learned {split_unit(unit)[0]!r}")
        return numbers

    def can_write(self, word: str) -> bool:
        units = self.visual(word, self.variants(word)[0])
        numbers = [self.alphabet.numbers(unit) for _, unit in units]
        return None not in numbers and any(numbers)

    def identity(self) -> list[Any]:
        """All that its results depend on, as plain values."""
        labels = [self.labels.words, self.labels.shapes]
        return [*labels, self.alphabet.units, self.rules.version, self.forms, self.right_to_left]

    def _units_of_labels(self) -> Iterator[str]:
        """Those that training will meet, in logical order."""
        for word in self.labels:
            for variant in self.variants(word)[: len(self.labels.shapes.get(word, ())) or 1]:
                yield from (unit for _, unit in sorted(self.visual(word, variant)))
