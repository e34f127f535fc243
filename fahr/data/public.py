"""The public data sets: where they are pinned, on what terms, and how they are laid out."""

import hashlib
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote
from zipfile import BadZipFile, ZipFile

from fahr.data import iranshahr
from fahr.data.fetch import fetch
from fahr.errors import FahrError, FahrWarning
from fahr.files.atomic import replacing
from fahr.imaging.decode import decode


@dataclass(frozen=True)
class Pin:
    """A file of a GitHub repository at a commit."""

    repository: str
    commit: str
    path: str
    digest: str  # SHA-256, or with 40 digits git's own hash of the file

    def fetch(self, host: str, folder: Path) -> Path:
        file = folder / Path(self.path).name
        fetch(f"{host}/{self.repository}/raw/{self.commit}/{quote(self.path)}", file, self._matches)
        return file

    def _matches(self, file: Path) -> bool:
        data = file.read_bytes()
        as_git = hashlib.sha1(b"blob %d\0%b" % (len(data), data))
        return self.digest in (hashlib.sha256(data).hexdigest(), as_git.hexdigest())


PINS = {
    "digits-train": Pin(
        "Alireza-Akhavan/class.vision",
        "8a6f44e05976d20d7b9fd9718feeb7fd0760da0c",
        "dataset/Data_hoda_full.mat",
        "39629eb751892b39fc5d1e987b472d441e4dffcbe8218931b73f466d8b2f3ce2",
    ),
    "digits-test": Pin(
        "amir-saniyan/HodaDatasetReader",
        "728dd5465fcf38c3c82a1d3fda721da30b2e70ed",
        "DigitDB/Test 20000.cdb",
        "f947c38071c886677ec212fe5000863fafae0b4ed349d97d51c33abe3c8e2b07",
    ),
    "letters": Pin(
        "mjasnaashari/Persian-Alphabet-MLP",
        "6dd6084603da75863ec01687490790377181db94",
        "HCD/Persian-Character-DB-Test.cdb",
        "341d54f1a7c470ef2d9db78c992ceb7556f0b912",
    ),
    # GitHub's archives are not the same bytes each time, so this digest is of the images' pixels.
    "words": Pin(
        "DarjaGFX/IranShahr",
        "b81ed40b1d251bd4386da48ff599e1089516abfc",
        "iranshahr",
        "d9670435fbc2dd1b0e70eae9f2c8d90e9a4545aef2b1dd55fa9b82f415abb6bb",
    ),
}

# Of each five records, which ones a split takes, and the SHA-256 of those that we measured on.
LETTER_SPLITS = {
    "train": ((0, 1, 2), "435e8070fcfc326534a670c005d59d31a8cb37c4a1678913ae205184b2cc82fd"),
    "test": ((3,), "48ad10acbd89c0e143dab864001007bd6328548e339923452d9a2acebe950ee5"),
}
_LETTER_HEADER, _LETTER_COUNTS = 1280, struct.Struct("<IH64I")  # the counts start at byte 15
_LETTER_RECORD = struct.Struct("<2xH6xI")  # the label, and how many bytes follow


def _install_digits(host: str, folder: Path) -> None:
    PINS["digits-train"].fetch(host, folder)
    PINS["digits-test"].fetch(host, folder)


def _install_letters(host: str, folder: Path) -> None:
    data = PINS["letters"].fetch(host, folder).read_bytes()
    records, start = [], _LETTER_HEADER
    while start + _LETTER_RECORD.size <= len(data):
        label, length = _LETTER_RECORD.unpack_from(data, start)
        end = start + _LETTER_RECORD.size + length
        records.append((label, data[start:end]))
        start = end
    for part, (places, digest) in LETTER_SPLITS.items():
        chosen = [record for place, record in enumerate(records) if place % 5 in places]
        counts, body = Counter(label for label, _ in chosen), b"".join(raw for _, raw in chosen)
        header = bytearray(data[:_LETTER_HEADER])
        _LETTER_COUNTS.pack_into(header, 15, len(chosen), 64, *(counts[n] for n in range(64)))
        with replacing(folder / f"letters-{part}.cdb") as stream:
            stream.write(header + body)
        if hashlib.sha256(body).hexdigest() != digest:
            message = f"letters-{part}.cdb is not the split behind the published figures"
            warnings.warn(message, FahrWarning, stacklevel=2)


def _install_words(host: str, folder: Path) -> None:
    pin, listed, images = PINS["words"], iranshahr.entries(), folder / "images"
    names = sorted(entry.file for entry in listed)
    inside = f"{Path(pin.repository).name}-{pin.commit}/{pin.path}"

    def are_right(read: Callable[[str], bytes]) -> bool:
        digest = hashlib.sha256()
        try:
            for name in names:
                digest.update(decode(read(name))[0].tobytes())
        except (OSError, KeyError, FahrError, BadZipFile, zlib.error):
            return False
        return digest.hexdigest() == pin.digest

    def is_right(file: Path) -> bool:
        try:
            with ZipFile(file) as archive:
                return are_right(lambda name: archive.read(f"{inside}/{name}"))
        except BadZipFile:
            return False

    if not are_right(lambda name: (images / name).read_bytes()):
        file = folder / "archive.zip"
        fetch(f"{host}/{pin.repository}/archive/{pin.commit}.zip", file, is_right)
        images.mkdir(exist_ok=True)
        with ZipFile(file) as archive:
            for name in names:  # only these: the archive also holds pickles
                (images / name).write_bytes(archive.read(f"{inside}/{name}"))
        file.unlink()
    for name, text in iranshahr.tables(listed).items():
        with replacing(folder / name) as stream:
            stream.write(text.encode())


@dataclass(frozen=True)
class PublicSet:
    folder: str
    config: str
    terms: str
    install: Callable[[str, Path], None]  # from a host, into a folder


_HODA = "by Hossein Khosravi and Ehsanollah Kabir. For research and non-commercial use only."
PUBLIC_SETS = {
    "hoda": PublicSet("hoda", "hoda", f"The Hoda digits, {_HODA}", _install_digits),
    "hoda-letters": PublicSet(
        "hoda", "hoda_letters", f"The Hoda letters, {_HODA}", _install_letters
    ),
    "iranshahr": PublicSet(
        "iranshahr",
        "iranshahr",
        "The Iranshahr database of city names. No terms are stated, so ask its owners before any "
        "use but research. The spellings, and the list of printed images, are model-labelled.",
        _install_words,
    ),
}
