"""Write results without destroying what fahr did not write, or what has changed since.

Checksums tell which is which. They are kept in the user's cache, so that an output folder holds
results alone. Without them nothing is lost: a file that differs is put aside.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from fahr.errors import FahrError
from fahr.files.aside import put_aside
from fahr.files.atomic import replacing
from fahr.files.cache import cache_folder

_hash = partial(hashlib.blake2b, digest_size=16)


class _SameError(Exception):
    """The file that is there has that content. If a person wrote it, it stays theirs."""


class Outputs:
    """The files that fahr has written. Each folder's record is read once."""

    def __init__(self) -> None:
        self._records: dict[Path, dict[str, str]] = {}

    def write(self, path: Path, data: bytes) -> None:
        if not (path.is_file() and _checksum_of(path) == _checksum(data)):
            with self.writing(path) as stream:
                stream.write(data)

    @contextmanager
    def writing(self, path: Path) -> Iterator[BinaryIO]:
        """As `write`, for a result that is too large to hold. After an error, nothing changes."""
        if path.exists() and not path.is_file():
            raise FahrError(f"{path}: cannot write: it is a folder or a device")
        with suppress(_SameError):
            with replacing(path) as stream:
                yield stream
                stream.flush()
                if (checksum := _checksum_of(Path(stream.name)) or "") == _checksum_of(path):
                    raise _SameError
                if not self.is_unchanged(path):
                    put_aside(path)
            self._note(path, checksum)

    def _note(self, path: Path, checksum: str) -> None:
        self._record(path.parent)[_key(path.name)] = checksum
        with suppress(OSError):
            (file := _record_file(path.parent)).parent.mkdir(parents=True, exist_ok=True)
            with file.open("a", encoding="ascii") as record:
                record.write(f"{_key(path.name)} {checksum}\n")

    def __contains__(self, path: Path) -> bool:
        """Whether fahr ever wrote a file there."""
        return _key(path.name) in self._record(path.parent)

    def is_unchanged(self, path: Path) -> bool:
        """Whether the file is just what fahr last wrote there."""
        written = self._record(path.parent).get(_key(path.name))
        return written is not None and written == _checksum_of(path)

    def _record(self, folder: Path) -> dict[str, str]:
        if folder not in self._records:
            try:
                lines = _record_file(folder).read_text("ascii", "replace").splitlines()
            except OSError:
                lines = []
            self._records[folder] = dict(line.partition(" ")[::2] for line in lines)
        return self._records[folder]


def _record_file(folder: Path) -> Path:
    return cache_folder("written") / _key(os.path.realpath(folder))


def _key(name: str) -> str:
    return _checksum(os.fsencode(name))


def _checksum(data: bytes) -> str:
    return _hash(data).hexdigest()


def _checksum_of(path: Path) -> str | None:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, _hash).hexdigest()
    except OSError:
        return None
