"""An open work folder. One process writes to it, and a change is on disk when it returns."""

import json
import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fahr.errors import FahrError
from fahr.files.paths import seen_from
from fahr.files.work_folder import FILE_NAME, StorageError, connect, naming_faults

LOCK = ".lock"
# With a write-ahead log a commit is one fsync, and other processes may read meanwhile.
_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON", "foreign_keys = ON")


class ReadableFolder:
    """Threads may share it."""

    def __init__(self, path: Path, mode: str = "ro") -> None:
        self.path = path.resolve()
        self._mutex = threading.RLock()
        self._database = connect(self.path, mode)

    def close(self) -> None:
        with self._mutex:
            self._database.close()

    def query(self, statement: str, *values: Any) -> list[sqlite3.Row]:
        with self._mutex, naming_faults(self.path):
            return self._database.execute(statement, values).fetchall()

    def get(self, key: str, default: Any = None) -> Any:
        rows = self.query("SELECT value FROM settings WHERE key = ?", key)
        return json.loads(rows[0]["value"]) if rows else default

    def relative(self, file: str) -> str:
        """So that the folder and the scans can be moved together."""
        return seen_from(self.path, Path(os.path.realpath(file)))

    def absolute(self, stored: str | bytes) -> str:
        return os.path.normpath(self.path / os.fsdecode(stored))


class WorkFolder(ReadableFolder):
    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise FahrError(f"-o takes a folder, and {path} is a file")
        path.mkdir(parents=True, exist_ok=True)
        self.version = 0  # grows with each change to the pages or their lines
        self._lock = FileLock(path / LOCK, thread_local=False)
        try:
            self._lock.acquire(timeout=0)  # the system releases it if the process is killed
        except Timeout:
            raise FahrError(
                f"{path} is open in another `fahr review`: continue there, or stop that one first"
            ) from None
        try:
            super().__init__(path, "rwc")
            for pragma in _PRAGMAS:
                self.query(f"PRAGMA {pragma}")
            if not self.get("id"):
                self.set("id", secrets.token_hex(8))
        except BaseException:
            self._lock.release()
            raise

    def close(self) -> None:
        with suppress(StorageError):  # at rest it is one plain file, which may be read-only
            self.query("PRAGMA journal_mode = DELETE")
        super().close()
        self._lock.release()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """A transaction after which the open tabs fetch their lines again."""
        with self.transaction():
            yield
            self.version += 1

    def insert(self, statement: str, *values: Any) -> int:
        """Returns the new row's id."""
        with self._mutex:
            self.query(statement, *values)
            return self.query("SELECT last_insert_rowid()")[0][0]

    def set(self, key: str, value: Any) -> None:
        with self.transaction():
            self.query("REPLACE INTO settings VALUES (?, ?)", key, json.dumps(value))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All queries inside take effect together, or none does. One inside another joins it."""
        with self._mutex, naming_faults(self.path):
            if self._database.in_transaction:
                yield
                return
            if not (self.path / FILE_NAME).exists():  # a write would succeed, and be lost
                raise StorageError(f"{self.path / FILE_NAME} was moved or deleted")
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                yield
