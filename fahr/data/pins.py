"""Files and whole repositories on GitHub, pinned to a commit."""

import hashlib
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote
from zipfile import BadZipFile, ZipFile

from fahr.data.fetch import fetch
from fahr.errors import FahrError

Files = Mapping[str, Callable[[], bytes]]  # by their path below a folder


@dataclass(frozen=True)
class Pin:
    """A file or folder of a repository."""

    repository: str
    commit: str
    path: str
    digest: str  # SHA-256, or with 40 digits git's own hash of the file

    def fetch(self, host: str, folder: Path) -> Path:
        return self.fetch_file(host, self.path, folder, lambda x: self.matches(x.read_bytes()))

    def fetch_file(
        self, host: str, path: str, folder: Path, is_right: Callable[[Path], bool]
    ) -> Path:
        file = folder / Path(path).name
        fetch(f"{host}/{self.repository}/raw/{self.commit}/{quote(path)}", file, is_right)
        return file

    def matches(self, data: bytes) -> bool:
        as_git = hashlib.sha1(b"blob %d\0%b" % (len(data), data))
        return self.digest in (hashlib.sha256(data).hexdigest(), as_git.hexdigest())

    @contextmanager
    def archive(
        self, host: str, folder: Path, are_right: Callable[[Files], bool]
    ) -> Iterator[Files]:
        """The files below `path`. The archive is deleted once they have been taken.

        GitHub's archives are not the same bytes each time, so their contents are checked.
        """

        def is_right(file: Path) -> bool:
            try:
                with ZipFile(file) as archive:
                    return are_right(self._files(archive))
            except (OSError, KeyError, FahrError, BadZipFile, zlib.error):
                return False

        file = folder / f"{Path(self.repository).name}.zip"
        fetch(f"{host}/{self.repository}/archive/{self.commit}.zip", file, is_right)
        with ZipFile(file) as archive:
            yield self._files(archive)
        file.unlink()

    def _files(self, archive: ZipFile) -> Files:
        inside = f"{self.path}/" if self.path else ""
        paths = {name.partition("/")[2]: name for name in archive.namelist()}
        return {
            path.removeprefix(inside): partial(archive.read, name)
            for path, name in paths.items()
            if path.startswith(inside)
        }


def files_in(folder: Path) -> Files:
    return {file.name: file.read_bytes for file in folder.glob("*")}
