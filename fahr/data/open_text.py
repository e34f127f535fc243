"""Open sentences and a font, for making the shipped model anew."""

import hashlib
import re
import warnings
from pathlib import Path

from fahr.data.pins import Files, Pin
from fahr.errors import FahrWarning
from fahr.files.atomic import replacing
from fahr.text.language import LANGUAGES

FONT = "Mikhak.ttf"


def install_sentences(pin: Pin, host: str, folder: Path) -> None:
    """The pin's digest is of the languages' files, one after the other."""
    paths = [folder / f"{language}.txt" for language in LANGUAGES]

    def are_ours() -> bool:
        data = b"".join(path.read_bytes() for path in paths if path.exists())
        return hashlib.sha256(data).hexdigest() == pin.digest

    if are_ours():
        return
    with pin.archive(
        host, folder, lambda found: all(_sentences(found, x) for x in LANGUAGES)
    ) as found:
        for path in paths:
            with replacing(path) as stream:
                stream.write(_sentences(found, path.stem).encode())
    if not are_ours():
        message = "these sentences are not exactly those that the shipped model learned from"
        warnings.warn(message, FahrWarning, stacklevel=2)


def install_font(pin: Pin, host: str, folder: Path) -> None:
    """Of the repository's many builds, the one with the pin's digest."""

    def font(found: Files) -> bytes:
        builds = (read() for path, read in found.items() if path.endswith(".ttf"))
        return next(filter(pin.matches, builds), b"")

    file = folder / FONT
    if not (file.exists() and pin.matches(file.read_bytes())):
        with pin.archive(host, folder, lambda x: bool(font(x))) as found, replacing(file) as stream:
            stream.write(font(found))


def _sentences(found: Files, language: str) -> str:
    """Each line of a language's text files once, in the order of their names."""
    paths = sorted(path for path in found if re.fullmatch(rf"{language}/[^/]+\.txt", path))
    lines = (line.strip() for path in paths for line in found[path]().decode().splitlines())
    return "".join(f"{line}\n" for line in dict.fromkeys(lines) if line)
