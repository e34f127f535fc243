"""One key for all spellings that look alike."""

import re
import unicodedata

ZWNJ = "\u200c"

_INVISIBLE = "\u0640\u061c\u200b\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff"
_ALIKE = str.maketrans("يىك٠١٢٣٤٥٦٧٨٩0123456789", "ییک" + "۰۱۲۳۴۵۶۷۸۹" * 2, _INVISIBLE)


def label_key(text: str) -> str:
    """The form under which labels are compared. Users are shown their own spelling instead."""
    text = unicodedata.normalize("NFKC", text).translate(_ALIKE)
    return re.sub(r"\s+", " ", text).strip(" " + ZWNJ)
