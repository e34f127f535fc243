"""Persian and Arabic spell the same ink with different characters."""

import re
from typing import Literal, get_args

from fahr.errors import FahrError
from fahr.text.normalize import ARABIC_DIGITS, DIGITS, LATIN_DIGITS, ZWNJ, label_key

Language = Literal["fa", "ar"]
LANGUAGES: tuple[Language, ...] = get_args(Language)

_SPELLINGS = {
    "fa": str.maketrans("يىك" + ARABIC_DIGITS + LATIN_DIGITS, "ییک" + DIGITS * 2),
    "ar": str.maketrans("یک" + DIGITS + LATIN_DIGITS, "يك" + ARABIC_DIGITS * 2),
}
_TO_LATIN = str.maketrans(DIGITS + ARABIC_DIGITS, LATIN_DIGITS * 2)
_BESIDE_LATIN = re.compile(r"[A-Za-z](?: ?[=+×] ?)?\d+|\d+(?: ?[=+×] ?)?(?=[A-Za-z])")
_SIGNS = {
    "fa": re.compile(
        f"[پچژگۀ{ZWNJ}]|\\b(?:از|در|به|که|را|این|آن|با|است|برای|بود|شد|یک|خود|تا|هم|کرد|نیست)\\b"
        r"|(?:های|ید|ند|یم|ست|ده|اد)\b"
    ),
    "ar": re.compile(
        r"[ةإأ]|\b[وبفک]?ال\w\w|\bلل\w|\b(?:فی|علی|عن|الی|لا|هذا|هذه|کان|لم|قد|مع|ذلک|هو|هی|کل)\b"
    ),
}
_DOTTED_END = re.compile(r"ي\b")


def check_language(language: str | None) -> None:
    if language is not None and language not in LANGUAGES:
        raise FahrError(f"unknown language {language!r}; choose from {', '.join(LANGUAGES)}")


def spelled(text: str, language: str) -> str:
    """With the language's yeh, kaf and digits, in any order. In `A4` or `x = 2` they are Latin."""
    text = text.translate(_SPELLINGS[language])
    return _BESIDE_LATIN.sub(lambda digits: digits[0].translate(_TO_LATIN), text)


def guess_language(text: str, default: Language = "fa") -> Language:
    """By letters and short words that only one language has; kaf and digits are no evidence."""
    key = label_key(text)
    persian = len(_SIGNS["fa"].findall(key))
    arabic = len(_SIGNS["ar"].findall(key)) + len(_DOTTED_END.findall(text))
    return default if persian == arabic else "fa" if persian > arabic else "ar"
