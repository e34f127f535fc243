"""Text files in the encodings that Persian and Arabic Windows saves."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from fahr.errors import FahrError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARABIC = "[\u0600-\u06ff]"
# What other code pages turn into when they are read as cp1256: "Köln" gets an Arabic letter.
_MIXED = re.compile(
    f"[a-zA-Z]{_ARABIC}{{1,2}}(?!{_ARABIC})|(?<!{_ARABIC}){_ARABIC}[a-z]|[à-ÿ]{_ARABIC}"
)
# A code page saves the letters that it lacks as question marks; cp1256 lacks the Persian yeh.
_LOST = re.compile(f"(?m)(?:^|[,;\t ])[?]{{2,}}(?:$|[,;\t ])|[?]{_ARABIC}|{_ARABIC}[?]")
_FENCE = re.compile(r"(?m)^```\w*$")  # around text that was copied from a web page
_REMEDY = "save it again from the original, as UTF-8"


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise FahrError(f"{path}: cannot read: {error.strerror or error}") from error


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), path)


def decode_text(data: bytes, path: Path) -> str:
    """UTF-8, UTF-16, UTF-32 or cp1256, with "\\n" for every line end. Garbled text is refused."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise FahrError(f"{path}, line {line}: damaged {error.encoding}; {_REMEDY}") from error
    text = re.sub("\r+\n?|[\x85\u2028\u2029]", "\n", text).rstrip("\x1a\0")
    if re.search("[\0-\x08\x0e-\x1b]", text):
        raise FahrError(f"{path}: not a text file")
    if encoding == "cp1256" and 4 * len(_MIXED.findall(text)) > len(
        re.findall(f"{_ARABIC}+", text)
    ):
        raise FahrError(f"{path}: neither Unicode nor Arabic Windows text (cp1256); {_REMEDY}")
    in_code_page = encoding == "cp1256" or data.isascii()
    if lost := re.search("\ufffd", text) or (in_code_page and _LOST.search(text)):
        line = text.count("\n", 0, lost.end() - 1) + 1
        raise FahrError(f"{path}, line {line}: letters were replaced by question marks; {_REMEDY}")
    if _encoded_twice(text):
        raise FahrError(f"{path}: garbled by being opened in the wrong encoding; {_REMEDY}")
    return _FENCE.sub("", text)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by its high bytes: 0 for Latin letters and 6 for Arabic ones.
    for high, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if 2 * (high.count(0) + high.count(6)) > len(high):
            return encoding
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if whole >= 2 * broken else "cp1256"


def _encoded_twice(text: str) -> bool:
    for code_page in ("cp1252", "latin-1", "cp1256"):
        with suppress(UnicodeError):
            if re.search(f"{_ARABIC}{{2}}", text.encode(code_page).decode()):
                return True
    return False
