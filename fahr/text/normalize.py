"""One key for all spellings that look alike."""

import re
import unicodedata
from functools import lru_cache

ZWNJ = "\u200c"

_BIDI_MARKS = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_INVISIBLE = _BIDI_MARKS + "\u00ad\u200b\u2060\ufeff"
_STRETCHING = "\u0640\u200d"  # tatweel, and the joiner
_ALIKE = str.maketrans(
    "يىك٠١٢٣٤٥٦٧٨٩0123456789", "ییک" + "۰۱۲۳۴۵۶۷۸۹" * 2, _INVISIBLE + _STRETCHING
)
# A half-space shows only between a letter that would join and the letter after it.
_IDLE_ZWNJ = re.compile(f"(?<![^ اآأإدذرزژوؤةۀ]){ZWNJ}+|{ZWNJ}+(?![^ {ZWNJ}])")
_EDGES = re.compile(f"^[\\s{_INVISIBLE}]+|[\\s{_INVISIBLE}]+$")


@lru_cache(maxsize=2**16)
def label_key(text: str) -> str:
    """The form under which labels are compared. Users are shown their own spelling instead."""
    key = _composed(unicodedata.normalize("NFKD", text).translate(_ALIKE))
    key = _composed(" ".join(_IDLE_ZWNJ.sub("", re.sub(r"\s", " ", key)).split()))
    # With a half-space gone, a mark can join its letter and so make the next one idle too.
    return label_key(key) if key.count(ZWNJ) < text.count(ZWNJ) else key


def _composed(text: str) -> str:
    """NFC, and the two letters with a hamza that it leaves in pieces."""
    return unicodedata.normalize("NFC", text).replace("ی\u0654", "ئ").replace("ه\u0654", "ۀ")


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks that editors leave at the ends."""
    return _EDGES.sub("", text)
