"""Arrays that took long to make, kept in the user's cache for later commands."""

import hashlib
import os
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fahr.errors import FahrError
from fahr.files.atomic import replacing

Arrays = dict[str, np.ndarray]

MOST_BYTES = 500_000_000  # of each kind; the files that were used longest ago go


def cache_folder(kind: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "fahr", kind)


def cached(kind: str, source: bytes, make: Callable[[], Arrays]) -> Arrays:
    """What `make` gives, which must depend on `source` and on fahr's code alone.

    A file holds no pickle. One that is damaged is made anew, and none has to be writable.
    """
    key = hashlib.sha256(_code() + source).hexdigest()
    path = cache_folder(kind) / f"{key}.npz"
    # zipfile checks each array's CRC. Other damage raises errors of any type, or hides arrays.
    with suppress(Exception), path.open("rb") as stream, np.load(stream) as file:
        arrays = dict(file)
        if arrays.pop("contents").tolist() == _contents(key, arrays):
            with suppress(OSError):
                path.touch()
            return arrays
    arrays = make()
    stored: dict[str, Any] = {**arrays, "contents": _contents(key, arrays)}
    with suppress(FahrError, OSError):
        with replacing(path) as output:
            np.savez(output, **stored)
        room = MOST_BYTES - path.stat().st_size
        for old in sorted(set(path.parent.iterdir()) - {path}, key=os.path.getmtime, reverse=True):
            if (room := room - old.stat().st_size) < 0:
                old.unlink()
    return arrays


def _contents(key: str, arrays: Arrays) -> list[str]:
    return [key, *(f"{name} {array.dtype.str} {array.shape}" for name, array in arrays.items())]


@cache
def _code() -> bytes:
    """Changes with any of fahr's source files, and with Unicode's tables."""
    digest = hashlib.sha256(unicodedata.unidata_version.encode())
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.digest()
