"""Text as the characters that can be seen in its ink, in logical and in visual order."""

import re
import unicodedata

from fahr.text.direction import to_visual, visual_order
from fahr.text.forms import Shapes
from fahr.text.normalize import ARABIC_DIGITS, DOTLESS_YEH, DOTTED_YEH, JOINED_YEH, YEH, letter_key

# Ruqaa's ۳ looks like a Persian ۲. It is a unit of its own, so that the language can decide.
RUQAA_THREE = "۳:ruqaa"

_ARABIC_DIGIT = re.compile(f"[{ARABIC_DIGITS}]")


def written(text: str) -> str:
    """One character for each unit, in logical order.

    No vowel marks; one kaf; one digit for each value; ي for a yeh with dots and ى for one without.
    """
    return JOINED_YEH.sub(DOTTED_YEH, letter_key(text)).replace(YEH, DOTLESS_YEH)


def written_variants(text: str) -> list[str]:
    """`written`, and for a text with Persian's final ی also the variant with dots under it."""
    key = JOINED_YEH.sub(DOTTED_YEH, letter_key(text))
    return [key.replace(YEH, DOTLESS_YEH), key.replace(YEH, DOTTED_YEH)] if YEH in key else [key]


def visual_text(text: str, right_to_left: bool = True) -> str:
    """`written`, in visual order."""
    if not _ARABIC_DIGIT.search(text):
        return to_visual(written(text), right_to_left)
    return "".join(unit for _, unit in visual_units(tuple(written(text)), text, right_to_left))


def visual_units(units: Shapes, text: str, right_to_left: bool) -> list[tuple[int, str]]:
    """The units of a text in visual order, each with its logical place.

    Their digits are all Persian, but the text's own decide: ١-٢ does not lie as ۱-۲ does.
    """
    heads = "".join(unit[0] for unit in units)
    if _ARABIC_DIGIT.search(text):
        digits = iter(re.findall(r"\d", unicodedata.normalize("NFKD", text)))
        heads = re.sub(r"\d", lambda digit: next(digits, digit[0]), heads)
    return [
        (place, units[place] if shape == heads[place] else shape)
        for place, shape in visual_order(heads, right_to_left)
    ]
