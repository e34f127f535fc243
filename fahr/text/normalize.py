"""Keys under which spellings that look alike are equal. Users are shown their own spelling."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

Key = Callable[[str], str]

ZWNJ = "\u200c"
DIGITS = "۰۱۲۳۴۵۶۷۸۹"
ARABIC_DIGITS = "٠١٢٣٤٥٦٧٨٩"
LATIN_DIGITS = "0123456789"
YEH, DOTTED_YEH, DOTLESS_YEH = "ی", "ي", "ى"  # Persian's, and the two of Arabic

_BIDI_MARKS = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_INVISIBLE = _BIDI_MARKS + "\u00ad\u200b\u2060\ufeff"
_STRETCHING = "\u0640\u200d"  # tatweel, and the joiner
_ALIKE = str.maketrans(
    "ك" + ARABIC_DIGITS + LATIN_DIGITS, "ک" + DIGITS * 2, _INVISIBLE + _STRETCHING
)
_VOWELS = "\u0610-\u061a\u064b-\u0652\u0656-\u065f\u0670\u06d6-\u06dc\u06df-\u06e8\u06ea-\u06ed"
_HAMZAS = "\u0653-\u0655"  # and the madda: parts of a letter wherever they compose with one
_VOWEL, _LOOSE_HAMZA = re.compile(f"[{_VOWELS}]"), re.compile(f"[{_HAMZAS}]")
JOINED_YEH = re.compile(
    f"[یيى](?=[{_VOWELS}{_HAMZAS}]*[\u0620\u0622-\u064a\u066e\u066f\u0671-\u06d3\u06d5\u200d])"
)
# A half-space shows only between a letter that would join and the letter after it.
_IDLE_ZWNJ = re.compile(f"(?<![^ اآأإدذرزژوؤةۀ]){ZWNJ}+|{ZWNJ}+(?![^ {ZWNJ}])")
# Plain letters and digits, with no idle space of any kind.
_JOINING, _OTHER = "بت-خس-غف-هپچکگیيىئ", f"اآأإدذرزژوؤةۀء{DIGITS}"
_PLAIN = re.compile(f"(?:[{_JOINING}{_OTHER}]++(?:(?: |(?<=[{_JOINING}]){ZWNJ})(?!\\Z))?)++")
_NUMBER = re.compile(f"[{ARABIC_DIGITS}{LATIN_DIGITS}]+")
_EDGES = _INVISIBLE + "".join(filter(str.isspace, map(chr, range(0x3001))))


def label_key(text: str) -> str:
    """One key for look-alike letters, digits and spaces. Every yeh is Persian's."""
    return any_yeh(_plain(text)) or _normal(any_yeh(unicodedata.normalize("NFKD", text)))


def word_key(text: str) -> str:
    """Like `label_key`, but a yeh that ends a piece stays as typed. Compare these with `agree`."""
    return _joined_yehs(_plain(text) or _normal(text))


def letter_key(text: str) -> str:
    """`word_key` without vowel marks and shadda, which a model of letters does not see."""
    return _joined_yehs(_plain(text)) or _unmarked(text)


def any_yeh(text: str) -> str:
    return text.replace(DOTTED_YEH, YEH).replace(DOTLESS_YEH, YEH)


def agree(first: str, second: str) -> bool:
    """Whether two keys are one text: على and علي differ, and Persian علی is either."""
    return first == second or (
        any_yeh(first) == any_yeh(second)
        and all(a == b or YEH in (a, b) for a, b in zip(first, second, strict=True))
    )


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks that editors leave at the ends."""
    return text.strip(_EDGES)


def _plain(text: str) -> str:
    """A short cut to `_normal` for most words and numbers, or else nothing."""
    if _PLAIN.fullmatch(text):
        return text.replace("ك", "ک")
    return text.translate(_ALIKE) if _NUMBER.fullmatch(text) else ""


@lru_cache(maxsize=2**16)
def _unmarked(text: str) -> str:
    key = word_key(_VOWEL.sub("", unicodedata.normalize("NFKD", text)))
    return word_key(_LOOSE_HAMZA.sub("", key)) if _LOOSE_HAMZA.search(key) else key


def _joined_yehs(key: str) -> str:
    return JOINED_YEH.sub(YEH, key) if DOTTED_YEH in key or DOTLESS_YEH in key else key


@lru_cache(maxsize=2**16)
def _normal(text: str) -> str:
    key = _composed(unicodedata.normalize("NFKD", text).translate(_ALIKE))
    if ZWNJ not in key:
        return " ".join(key.split())
    key = _composed(" ".join(_IDLE_ZWNJ.sub("", re.sub(r"\s", " ", key)).split()))
    # With a half-space gone, a mark can join its letter and so make the next one idle too.
    return _normal(key) if key.count(ZWNJ) < text.count(ZWNJ) else key


def _composed(text: str) -> str:
    """NFC, and the letters with a hamza that it leaves in pieces."""
    text = unicodedata.normalize("NFC", text)
    return text.replace("ی\u0654", "ئ").replace("ى\u0654", "ئ").replace("ه\u0654", "ۀ")
