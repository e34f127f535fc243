"""Find the pages among the paths that were given."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from fahr.document.folders import find_pages
from fahr.imaging.files import file_of, find_images

SAMPLED = 2**16  # bytes at each end of a file


def list_pages(paths: list[str], folder: Path, blanks: Sequence[str] = ()) -> list[tuple[str, str]]:
    """Each page's name and checksum. Neither exports nor the `blanks` of a form are input."""
    skipped = set(map(os.path.realpath, blanks))

    def is_ours(file: str | Path) -> bool:
        real = os.path.realpath(file)
        return real in skipped or Path(real).is_relative_to(folder / "export")

    of_file = cache(_checksum)
    found = find_images(paths) if blanks else find_pages(paths, is_ours)
    pages = (page for page in found if not is_ours(page))
    files = ((page, page if os.path.lexists(page) else file_of(page)) for page in pages)
    return [
        (page, of_file(file) + page.removeprefix(file))
        for page, file in files
        if not Path(file).is_dir()  # an empty folder
    ]


def _checksum(file: str) -> str:
    """Of its size and both ends, so that a thousand scans take no time."""
    digest = hashlib.blake2b(digest_size=16)
    with suppress(OSError):  # reading the page will name the cause
        if Path(file).is_file():
            with Path(file).open("rb") as stream:
                digest.update(stream.read(SAMPLED))
                size = stream.seek(0, os.SEEK_END)
                stream.seek(max(size - SAMPLED, 0))
                digest.update(stream.read() + str(size).encode())
    return digest.hexdigest()
