"""The button that exports: one export at a time, in the background."""

import threading
from collections.abc import Callable
from typing import Any

from fahr.errors import FahrError
from fahr.review.folder import WorkFolder
from fahr.review.options import Options
from fahr.review.worker import Worker


class Exporter:
    def __init__(
        self, folder: WorkFolder, options: Options, new_worker: Callable[..., Worker]
    ) -> None:
        self._folder, self._options = folder, options
        self._worker = new_worker(background=True)
        self._mutex = threading.Lock()
        self._thread: threading.Thread | None = None
        self.state: dict[str, Any] = {"phase": "idle"}

    def start(self, format: str) -> None:
        if format not in self._options.formats:
            raise FahrError(f"the formats are {', '.join(self._options.formats)}")
        with self._mutex:
            if self.state["phase"] == "running":
                raise FahrError("an export is running already")
            self._report(0)
            self._thread = threading.Thread(target=self._export, args=[format])
            self._thread.start()

    def close(self) -> None:
        self._worker.close()
        if self._thread:
            self._thread.join()

    def _report(self, progress: float) -> None:
        self.state = {"phase": "running", "progress": progress}

    def _export(self, format: str) -> None:
        arguments = self._folder.path, format, self._options.model
        try:
            state = self._worker.run(self._options.export, *arguments, report=self._report)
            state |= {"phase": "done"}
        except FahrError as error:
            state = {"phase": "failed", "error": str(error)}
        self._worker.stop()
        self.state = state
