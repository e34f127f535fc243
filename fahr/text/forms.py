"""Text to the letter shapes that are written: "باب" is ب:initial, ا:final, ب:isolated."""

import unicodedata
from functools import lru_cache

from fahr.text.normalize import DOTLESS_YEH, YEH, ZWNJ, Key, label_key

Shapes = tuple[str, ...]  # a text as units

SPACE = " "
SHADDA = "\u0651"
FORMS = ("isolated", "final", "initial", "medial")  # indexed by joined before + 2 * joined after

_ALEFS = "اآأإٱ"
_JOINS_BEFORE_ONLY = _ALEFS + "دذرزژوؤةۀڈڑےۆۇۈۋەڕ"


def letter_forms(text: str, key: Key = label_key) -> Shapes:
    """The units of a text in logical order.

    An Arabic-script unit is "letters:form", where lam-alef is one unit and a shadda stays with its
    letter. Other vowel marks are dropped. Any other character, a digit or a space, is its own unit.
    """
    letters = _clusters(key(text).replace(DOTLESS_YEH, YEH))
    return tuple(filter(None, map(_unit, ["", *letters], letters, [*letters[1:], ""])))


def split_unit(unit: str) -> tuple[str, str]:
    """A unit's letters and its form, which is empty outside the Arabic script."""
    letters, _, form = unit.rpartition(":")
    return (letters, form) if letters else (unit, "")


def joins(first: str, second: str) -> bool:
    """Whether the pen stays down between two letters."""
    first = first.replace(SHADDA, "")
    both_letters = all(text and _is_arabic(text[0]) and text[0] != "ء" for text in (first, second))
    return both_letters and first[-1] not in _JOINS_BEFORE_ONLY


@lru_cache(maxsize=2**16)
def _unit(before: str, letter: str, after: str) -> str:
    if _is_arabic(letter[0]):
        return f"{letter}:{FORMS[joins(before, letter) + 2 * joins(letter, after)]}"
    return "" if letter == ZWNJ else letter


def _is_arabic(character: str) -> bool:
    return "\u0620" <= character <= "\u06ff" and unicodedata.category(character) == "Lo"


def _clusters(text: str) -> list[str]:
    clusters: list[str] = []
    for character in text:
        last = clusters[-1] if clusters else SPACE
        if character == SHADDA or (character in _ALEFS and last in ("ل", "ل" + SHADDA)):
            clusters[-1:] = [last + character]
        elif not (unicodedata.category(character) == "Mn" and _is_arabic(last[0])):
            clusters.append(character)
    return clusters
