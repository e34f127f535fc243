"""Between logical order, in which text is typed, and visual order, in which its ink lies.

A text with a right-to-left letter is a right-to-left paragraph, and any other a left-to-right one.
Visual order starts at the right, unless `right_to_left` is false. Plain Arabic is then in visual
order already, so there it is the brackets of Latin runs that mirror.
"""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

from bidi import get_display
from bidi.mirror import MIRRORED

_RIGHT_TO_LEFT = re.compile("[\u05d0-\u05f2\u061b-\u064a\u066d-\u06d5\u06fa-\u08ff\ufb1d-\ufefc]")
_PLAIN = re.compile("[\u061b-\u065f\u066d-\u06ef\u200c -@\\[-`،«»]*")
_DIGIT = re.compile(r"\d")
_ARABIC_NUMBER = re.compile("[\u0660-\u066c]")
_LATIN_RUN = re.compile(r"[A-Za-z\d](?:(?:[ ./:,@-]| ?[=+×] ?)?[A-Za-z\d])*")
_LEVEL = re.compile(r"Level\(\s*(\d+)")


def is_right_to_left(words: Iterable[str]) -> bool:
    return any(unicodedata.bidirectional(c) in ("R", "AL") for word in words for c in word)


def mirror(unit: str) -> str:
    return MIRRORED.get(unit, unit)


def visual_order(text: str, right_to_left: bool = True) -> list[tuple[int, str]]:
    """Each character's place in the text and its shape, in visual order."""
    if right_to_left and _is_plain(text):
        return list(enumerate(text))
    return _arranged(text, embedding_levels(text), right_to_left)


def to_visual(text: str, right_to_left: bool = True) -> str:
    """Logical order to visual order: "کرج ۷۵/۸۱" to "کرج ۱۸/۵۷"."""
    if right_to_left and _is_plain(text):
        return text
    return _joined(visual_order(text, right_to_left))


def to_logical(visual: str, right_to_left: bool = True) -> str:
    """A text whose ink lies in this order. Where several look alike, Latin runs stay whole.

    The digits' script bears on the order, so give them the one that they are to be shown in.
    """
    if right_to_left and _is_plain(visual):
        return visual
    onward = bool(_RIGHT_TO_LEFT.search(visual))  # the paragraph's own direction
    if onward != right_to_left:
        visual = "".join(map(mirror, reversed(visual)))
    levels = embedding_levels(visual)
    for run in _LATIN_RUN.finditer(visual):
        if onward and re.search("[A-Za-z]", run[0]):
            levels[run.start() : run.end()] = [2] * len(run[0])
    guesses = [_joined(_arranged(visual, levels, onward)), to_visual(visual, onward)]
    for tried, guess in enumerate(guesses):
        again = to_visual(guess, onward)
        if again == visual:
            return guess
        if tried < 6:  # the algorithm is nearly its own inverse: repeating it often comes round
            guesses.append(again)
    return guesses[1]


def _is_plain(text: str) -> bool:
    plain = _PLAIN.fullmatch(text) and not _DIGIT.search(text)
    return bool(plain and _RIGHT_TO_LEFT.search(text))


def embedding_levels(text: str) -> list[int]:
    """Each character's embedding level by the Unicode algorithm: odd ones run right to left."""
    if _is_plain(text):
        return [1] * len(text)
    base = "R" if _RIGHT_TO_LEFT.search(text) else "L"
    if base == "L" and not _ARABIC_NUMBER.search(text):
        return [0] * len(text)
    by_byte = _LEVEL.findall(str(get_display(text, base_dir=base, debug=True)))
    starts = (place for place, byte in enumerate(text.encode()) if byte & 0xC0 != 0x80)
    return [int(by_byte[place]) for place in starts]


def _arranged(text: str, levels: list[int], right_to_left: bool) -> list[tuple[int, str]]:
    """Rules L2 and L4 of the algorithm, as seen from the side where the order starts."""
    order = list(range(len(text)))
    for level in range(max(levels, default=0), 0, -1):
        runs = groupby(order, [each >= level for each in levels].__getitem__)
        order = [place for turned, run in runs for place in list(run)[:: -1 if turned else 1]]
    return [
        (n, text[n] if levels[n] % 2 == right_to_left else mirror(text[n]))
        for n in (reversed(order) if right_to_left else order)
    ]


def _joined(arranged: list[tuple[int, str]]) -> str:
    return "".join(character for _, character in arranged)
