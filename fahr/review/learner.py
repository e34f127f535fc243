"""The button that learns: choose the lines, train, and take the model if it is better."""

import math
import random
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from fahr.errors import FahrError
from fahr.files.atomic import write_atomically
from fahr.review import lines
from fahr.review.folder import WorkFolder
from fahr.review.options import ModelOptions
from fahr.review.worker import Worker

FEWEST_LINES = 5
HELD_BACK = 0.2  # of the checked lines,
FEWEST_HELD, MOST_HELD = 2, 100  # within these limits

_CHECKED = "FROM lines JOIN inks ON line = id WHERE status = 'checked' AND trim(text) != ''"


class Checked(NamedTuple):
    id: int
    text: str
    png: bytes
    field: str | None
    cells: tuple[bytes | None, ...]


class Learner:
    """Every training begins at the model that was given, and learns from all lines so far."""

    def __init__(
        self,
        folder: WorkFolder,
        given: ModelOptions,
        new_worker: Callable[..., Worker],
        on_end: Callable[[], None],
    ) -> None:
        self._folder, self._given = folder, given
        self._new_worker, self._on_end = new_worker, on_end
        self._mutex = threading.Lock()
        self._worker: Worker | None = None
        self._thread: threading.Thread | None = None
        self.state: dict[str, Any] = folder.get("learning", {"phase": "idle"})

    @property
    def running(self) -> bool:
        return self._worker is not None

    @property
    def adapted(self) -> str | None:
        """The file of the best model so far, relative to the folder."""
        file = self._folder.get("adapted", {}).get(self._given.name)
        return file if file and (self._folder.path / file).is_file() else None

    @property
    def model(self) -> ModelOptions:
        """The one to read with."""
        file = self.adapted
        return replace(self._given, name=str(self._folder.path / file)) if file else self._given

    @property
    def usable_lines(self) -> int:
        return self._folder.query(f"SELECT count(*) {_CHECKED}")[0][0]

    def start(self) -> None:
        with self._mutex:
            if self._worker:
                return
            parts = split(self._folder)
            self.state = {"phase": "running", "progress": 0}
            self._worker = self._new_worker(background=True, threads=None)
            self._thread = threading.Thread(target=self._learn, args=(self._worker, parts))
            self._thread.start()

    def stop(self) -> None:
        with self._mutex:
            if not (worker := self._worker):
                return
            self._worker, self.state = None, {"phase": "stopped"}
        worker.close()

    def close(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join()

    def _learn(self, worker: Worker, parts: Any) -> None:
        def report(progress: float) -> None:
            with self._mutex:
                if self._worker is worker:
                    self.state = {"phase": "running", "progress": progress}

        try:
            # Not in the work folder: its disk has to be free for the edits.
            with tempfile.TemporaryDirectory(prefix="fahr-", ignore_cleanup_errors=True) as run:
                arguments = self._given.name, self.model, parts, Path(run)
                result = worker.run(".learning.adapt", *arguments, report=report)
                with self._mutex:
                    if self._worker is worker:
                        self.state, self._worker = self._conclude(result, Path(run)), None
        except (FahrError, OSError) as error:
            with self._mutex:
                if self._worker is worker:
                    self.state, self._worker = {"phase": "failed", "error": str(error)}, None
        finally:
            worker.close()
            self._on_end()

    def _conclude(self, result: dict[str, Any], run: Path) -> dict[str, Any]:
        folder, state = self._folder, result | {"phase": "done", "file": None}
        if result["after"] < result["before"]:
            names = (f"models/adapted-{number}.safetensors" for number in count(1))
            state["file"] = file = next(x for x in names if not (folder.path / x).exists())
            write_atomically(folder.path / file, (run / "model.safetensors").read_bytes())
            folder.set("adapted", folder.get("adapted", {}) | {self._given.name: file})
        folder.set("learning", state)
        return state


def split(folder: WorkFolder) -> tuple[list[Checked], list[Checked]]:
    """The lines to learn from, and those to hold back.

    A line keeps its side for ever, so no model is ever measured on a line that it learned from.
    """
    with folder.changing():
        rows = folder.query(f"SELECT id, held_back {_CHECKED} ORDER BY id")
        if len(rows) < FEWEST_LINES:
            raise FahrError(f"check at least {FEWEST_LINES} lines first, not {len(rows)}")
        wanted = min(max(math.floor(HELD_BACK * len(rows)), FEWEST_HELD), MOST_HELD)
        missing = wanted - sum(held == 1 for _, held in rows)
        new = [id for id, held in rows if held is None]
        for place, id in enumerate(random.Random(len(rows)).sample(new, len(new))):
            folder.query("UPDATE lines SET held_back = ? WHERE id = ?", place < missing, id)
        select = f"SELECT id, text, png, field {_CHECKED} AND held_back = ? ORDER BY id"
        train, held = (
            [
                Checked(**row, cells=lines.cells(folder, row["id"]))
                for row in map(dict, folder.query(select, side))
            ]
            for side in (0, 1)
        )
        if not (train and held):
            raise FahrError("check some more lines first: there are none to compare the models on")
    return train, held
