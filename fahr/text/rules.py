"""How a model turns text into units. Its file names the rules, and it keeps them for ever."""

from collections.abc import Iterable, Sequence

from fahr.text.direction import is_right_to_left, mirror
from fahr.text.forms import Shapes, letter_forms, split_unit
from fahr.text.normalize import DOTTED_YEH, YEH, Key, label_key, word_key
from fahr.text.units import visual_text, visual_units, written_variants


class TextRules:
    """Those of every model that is trained now."""

    version = 2
    # It has language models and confidences for free text, and a lexicon's spaces may be missing.
    open_vocabulary = True

    def key(self, wanted: Key) -> Key:
        """What tells labels apart, for a recogniser that asks for this key."""
        return wanted

    def letters(self, word: str) -> list[Shapes]:
        """The word's letters in logical order, for each variant in which it is written."""
        return [*map(tuple, written_variants(word))]

    def letter_forms(self, word: str) -> list[Shapes]:
        """As `letters`, each with its form: initial, medial, final or isolated."""
        spellings = dict.fromkeys([word, word.replace(YEH, DOTTED_YEH)])
        return list(dict.fromkeys(letter_forms(each, word_key) for each in spellings))

    def is_right_to_left(self, labels: Iterable[str], units: Iterable[str]) -> bool:
        return is_right_to_left([*labels, *units])

    def visual_units(self, units: Shapes, text: str, right_to_left: bool) -> list[tuple[int, str]]:
        """A variant of the text in the order of the frames, each unit with its logical place."""
        return visual_units(units, text, right_to_left)

    def visual_letters(self, text: str, right_to_left: bool) -> Iterable[str]:
        """The first of `letters`, in the order of the frames."""
        return visual_text(text, right_to_left)

    def from_the_right(self, units: Iterable[str], right_to_left: bool) -> tuple[str, ...]:
        """What an alphabet's units stand for when the frames are read from the right."""
        return tuple(units if right_to_left else map(mirror, units))

    def logical_order(self, units: Sequence[str], right_to_left: bool) -> Sequence[int] | None:
        """The places of units that were read from the right, or None if Unicode's order holds."""
        return None


class Format1Rules(TextRules):
    """Every yeh is one letter, vowel marks part labels, and only runs of digits turn round."""

    version = 1
    open_vocabulary = False

    def key(self, wanted: Key) -> Key:
        return label_key

    def letters(self, word: str) -> list[Shapes]:
        return [tuple(split_unit(unit)[0] for unit in letter_forms(word))]

    def letter_forms(self, word: str) -> list[Shapes]:
        return [letter_forms(word)]

    def is_right_to_left(self, labels: Iterable[str], units: Iterable[str]) -> bool:
        return is_right_to_left(labels)

    def visual_units(self, units: Shapes, text: str, right_to_left: bool) -> list[tuple[int, str]]:
        order = _with_digits_turned(units) if right_to_left else range(len(units))
        return [(place, units[place]) for place in order]

    def visual_letters(self, text: str, right_to_left: bool) -> Iterable[str]:
        return [unit for _, unit in self.visual_units(self.letters(text)[0], text, right_to_left)]

    def from_the_right(self, units: Iterable[str], right_to_left: bool) -> tuple[str, ...]:
        return tuple(units)

    def logical_order(self, units: Sequence[str], right_to_left: bool) -> Sequence[int]:
        return _with_digits_turned(units) if right_to_left else range(len(units))[::-1]


CURRENT = TextRules()
RULES = {rules.version: rules for rules in (Format1Rules(), CURRENT)}


def _with_digits_turned(units: Sequence[str]) -> list[int]:
    """The units' places, with each run of digits reversed. That order is its own inverse."""
    order: list[int] = []
    digits = 0
    for place, unit in enumerate(units):
        digits = digits + 1 if unit.isdigit() else 0
        order.insert(place - max(digits - 1, 0), place)
    return order
