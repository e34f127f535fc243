"""Open text and fonts, for making the shipped model anew.

A text pin's digest is of what is taken out of its source. Text that differs gets a warning.
"""

import csv
import hashlib
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from fahr.data.pins import Files, Pin
from fahr.errors import warn
from fahr.files.atomic import write_atomically
from fahr.text.language import LANGUAGES
from fahr.text.typography import with_close_punctuation, with_half_spaces

FONT = "Mikhak.ttf"

_DIVISIONS = ("ostan", "shahrestan", "bakhsh", "shahr", "dehestan")
_MARKS = re.compile("[\u064b-\u0652]")
_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
# The CRC-32 of each treebank sentence that shares six words in a row with one that we test or
# validate on. The other texts have none.
_HELD_OUT = {
    *(0x0594DBCA, 0x0127A8C1, 0x6ED70480, 0x70A11302),
    *(0x2948A608, 0xE603EADA, 0xF845D28C, 0xD7291B01),
}


def install_sentences(pin: Pin, host: str, folder: Path) -> None:
    """Common Voice. The digest is of the languages' files, one after the other."""
    paths = [folder / f"{language}.txt" for language in LANGUAGES]
    if _are_pinned(pin, paths):
        return
    with pin.archive(
        host, folder, lambda found: all(_sentences(found, x) for x in LANGUAGES)
    ) as found:
        for path in paths:
            write_atomically(path, _typeset(_sentences(found, path.stem), path.stem).encode())
    _check(pin, paths)


def install_treebank(pin: Pin, host: str, folder: Path) -> None:
    _install(pin, host, [pin.path], _treebank, folder / "fa-updt.txt", "fa")


def install_translations(pin: Pin, host: str, folder: Path, language: str) -> None:
    _install(pin, host, [pin.path], _translations, folder / f"{language}-tico19.txt", language)


def install_places(pin: Pin, host: str, folder: Path) -> None:
    tables = [f"{pin.path}/{division}.csv" for division in _DIVISIONS]
    _install(pin, host, tables, _places, folder / "fa-places.txt", None)


def install_font(pin: Pin, host: str, folder: Path) -> None:
    """Of the repository's many builds, the one with the pin's digest."""

    def font(found: Files) -> bytes:
        builds = (read() for path, read in found.items() if path.endswith(".ttf"))
        return next(filter(pin.matches, builds), b"")

    file = folder / FONT
    if not (file.exists() and pin.matches(file.read_bytes())):
        with pin.archive(host, folder, lambda x: bool(font(x))) as found:
            write_atomically(file, font(found))


def _install(
    pin: Pin,
    host: str,
    sources: list[str],
    parse: Callable[[bytes], Iterable[str]],
    path: Path,
    language: str | None,
) -> None:
    """Sentences are typeset for their `language`. Names have none."""

    def has_text(file: Path) -> bool:
        try:
            return bool(re.search("[ا-ی]", "".join(parse(file.read_bytes()))))
        except (ValueError, KeyError, SyntaxError, BadZipFile, zlib.error, csv.Error):
            return False

    if _are_pinned(pin, [path]):
        return
    files = [pin.fetch_file(host, source, path.parent, has_text) for source in sources]
    text = _once(line for file in files for line in parse(file.read_bytes()))
    write_atomically(path, (_typeset(text, language) if language else text).encode())
    for file in files:
        file.unlink()
    _check(pin, [path])


def _sentences(found: Files, language: str) -> str:
    """A language's text files, in the order of their names."""
    paths = sorted(path for path in found if re.fullmatch(rf"{language}/[^/]+\.txt", path))
    return _once(line for path in paths for line in found[path]().decode().splitlines())


def _treebank(data: bytes) -> Iterator[str]:
    lines = map(str.strip, _MARKS.sub("", data.decode("utf-8-sig")).splitlines())
    return (line for line in lines if zlib.crc32(line.encode()) not in _HELD_OUT)


def _translations(data: bytes) -> Iterator[str]:
    """The side that is not English, of a zipped translation memory."""
    with ZipFile(BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.endswith(".tmx") and not Path(name).name.startswith("."):
                for side in ElementTree.fromstring(archive.read(name)).iter("tuv"):
                    if side.get(_LANG) != "en":
                        yield re.sub(r"[ \n]+", " ", side.findtext("seg", ""))


def _places(data: bytes) -> Iterator[str]:
    rows = csv.DictReader(data.decode("utf-8-sig").splitlines(), restval="")
    return (row["name"] for row in rows)


def _once(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in dict.fromkeys(map(str.strip, lines)) if line)


def _typeset(text: str, language: str) -> str:
    lines = map(with_close_punctuation, text.splitlines())
    return "".join(f"{with_half_spaces(line) if language == 'fa' else line}\n" for line in lines)


def _are_pinned(pin: Pin, paths: Sequence[Path]) -> bool:
    data = b"".join(path.read_bytes() for path in paths if path.exists())
    return hashlib.sha256(data).hexdigest() == pin.digest


def _check(pin: Pin, paths: Sequence[Path]) -> None:
    if not _are_pinned(pin, paths):
        names = " and ".join(path.name for path in paths)
        warn(f"the lines of {names} are not exactly those that the shipped model learned from")
