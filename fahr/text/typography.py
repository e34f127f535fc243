"""Text as a careful typist spaces it. Corpora are often tokenised, or typed without half-spaces."""

import re

from fahr.text.normalize import ZWNJ

_LETTER = "[\u0621-\u06d3]"
_SUFFIXES = "ها|های|هایی|های[متش]|های[متش]ان|تر|تری|ترین"
_LOOSE_AFFIX = re.compile(
    rf"(?<=\bمی) (?={_LETTER})|(?<=\bنمی) (?={_LETTER})|(?<={_LETTER}) (?=(?:{_SUFFIXES})\b)"
    rf"|(?<={_LETTER}[هی]) (?=(?:ام|ای|ایم|اید|اند|اش)\b)"
)
_LOOSE_SIGN = re.compile(r" +(?=[.،؛:؟!)»\]])|(?<=[(«\[]) +")
_LOOSE_QUOTES = re.compile('" ([^"]+) "')


def with_half_spaces(persian: str) -> str:
    """Verb prefixes and the common suffixes stay with their word: "می رود" to "می‌رود"."""
    return _LOOSE_AFFIX.sub(ZWNJ, persian)


def with_close_punctuation(text: str) -> str:
    """No space before a comma or inside brackets: "( الف ) ، ب" to "(الف)، ب"."""
    return _LOOSE_SIGN.sub("", _LOOSE_QUOTES.sub(r"«\1»", text))
