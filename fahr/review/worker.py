"""A process for slow work, so that the server stays free to answer."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from fahr.errors import NO_MEMORY, FahrError, is_out_of_memory, show_warnings_plainly

Report = Callable[[Any], None]

NICENESS = 5  # the person at the keyboard goes first


class WorkerDiedError(FahrError):
    pass


class Worker:
    """Its process starts with the first job, and again after it has ended."""

    def __init__(self, background: bool = False, threads: int | None = 1) -> None:
        self._settings = background, threads
        self._process: Any = None
        self._pipe: Any = None
        self._closed = False
        self._turn, self._starting = threading.Lock(), threading.Lock()

    def run(self, job: str, *arguments: Any, report: Report | None = None) -> Any:
        """`job` names a function, which only the worker imports: see `call`."""
        with self._turn:
            try:
                pipe = self._started()
                pipe.send((job, arguments, bool(report)))
                while (message := pipe.recv())[0] == "progress" and report:
                    report(message[1])
            except (EOFError, OSError):
                self.stop()
                raise WorkerDiedError("its process died, perhaps for lack of memory") from None
        if message[0] == "error":
            raise message[1]
        return message[1]

    def stop(self) -> None:
        """End the process, and with it any job."""
        with self._starting:
            if self._process:
                self._process.kill()
                self._process.join()
                self._process = None

    def close(self) -> None:
        self._closed = True
        self.stop()

    def _started(self) -> Connection:
        with self._starting:
            if self._closed:
                raise EOFError
            if not (self._process and self._process.is_alive()):
                context = multiprocessing.get_context("spawn")  # the server has threads
                self._pipe, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs, *self._settings))
                with theirs:
                    process.start()
                self._process = process
            return self._pipe


def call(job: str, *arguments: Any, report: Report | None = None) -> Any:
    """A name such as ".reading.read_page" is in `fahr.review.jobs`."""
    module, _, name = job.rpartition(".")
    function = getattr(import_module(module, "fahr.review.jobs"), name)
    return function(*arguments, report) if report else function(*arguments)


def _serve(pipe: Connection, background: bool, threads: int | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server answers Ctrl-C
    threading.Thread(target=_end_with_server, daemon=True).start()
    show_warnings_plainly()
    if background and hasattr(os, "nice"):
        os.nice(NICENESS)
    if threads:
        os.environ["OMP_NUM_THREADS"] = str(threads)

    def report(progress: Any) -> None:
        pipe.send(("progress", progress))

    with suppress(EOFError, ConnectionError):
        while True:
            job, arguments, reports = pipe.recv()
            try:
                pipe.send(("result", call(job, *arguments, report=report if reports else None)))
            except Exception as error:
                pipe.send(("error", for_the_user(error)))


def for_the_user(error: Exception) -> FahrError:
    if isinstance(error, FahrError | OSError):
        return FahrError(str(error))
    if is_out_of_memory(error):
        return FahrError(NO_MEMORY)
    traceback.print_exc()
    return FahrError(f"an error in fahr: {error!r}")


def _end_with_server() -> None:
    """Even if that is killed."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
