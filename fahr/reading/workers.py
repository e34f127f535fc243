"""Work spread over processes, in order and in bounded memory. It outlives a process that dies."""

import gc
import io
import multiprocessing
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, NamedTuple, TypeVar

import cv2
import torch

from fahr.errors import NO_MEMORY, hide_library_warnings, is_out_of_memory

T = TypeVar("T")
U = TypeVar("U")

KILLED = "the process that was reading it died, perhaps for lack of memory"
AHEAD = 4  # chunks for each worker that may wait for a slower one before them


class Service:
    """Work that stays in the parent process, as all work on a GPU must. Any worker can call it."""

    parent: Connection | None = None  # in a worker

    def answer(self, requests: list[Any]) -> list[Any]:
        """For all the requests that wait at one moment."""
        raise NotImplementedError

    def __call__(self, request: Any) -> Any:
        if not self.parent:
            return self.answer([request])[0]
        self.parent.send_bytes(pickle.dumps(_Request(request)))
        return _unpickled(self.parent.recv_bytes())


class _Request(NamedTuple):
    content: Any


@dataclass(frozen=True)
class Job(Generic[T, U]):
    """`each` for every item, then `together` for a chunk of those.

    `lost(item, cause)` gives the result of an item that took too much memory or killed its worker.
    """

    each: Callable[[Any], T]
    together: Callable[[list[T]], list[U]]
    lost: Callable[[Any, str], U]
    service: Service | None = None  # which `each` and `together` may call

    def __call__(self, chunk: list[Any]) -> list[U]:
        try:
            return self.together(list(map(self.each, chunk)))
        except Exception as error:
            if not is_out_of_memory(error):
                raise
        # Not in the handler, whose traceback still holds the memory.
        if len(chunk) == 1:
            return [self.lost(chunk[0], NO_MEMORY)]
        return [result for half in _halves(chunk) for result in self(half)]


def start_method() -> str:
    return "fork" if sys.platform == "linux" else "spawn"


def set_up_worker() -> None:
    gc.freeze()  # inherited garbage may hold GPU memory, which a forked process must not free
    torch.set_num_threads(1)
    cv2.setNumThreads(0)
    hide_library_warnings()


def in_workers(job: Job[T, U], chunks: Iterable[list[Any]], count: int) -> Iterator[U]:
    """The results in order. A worker has one chunk at a time, so it is known what it died of."""
    chunks, queue = iter(chunks), list[_Task]()
    workers = [_Worker(job) for _ in range(count)]
    try:
        while True:
            queue += map(_Task, islice(chunks, max(AHEAD * count - len(queue), 0)))
            if not queue:
                return
            idle = (worker for worker in workers if not worker.task)
            for worker, task in zip(idle, (task for task in queue if not task.taken), strict=False):
                worker.start(task)
            busy = {worker.pipe: (worker, worker.task) for worker in workers if worker.task}
            ready: list[Any] = wait(busy, None if queue[0].results is None else 0)
            requests = {}
            for worker, task in map(busy.__getitem__, ready):
                if isinstance(message := worker.receive(), _Request):
                    requests[worker] = message.content
                    continue
                worker.task, task.results = None, message
                if task.results is None and len(task.chunk) == 1:
                    task.results = [job.lost(task.chunk[0], KILLED)]
                elif task.results is None:  # which of its items was it?
                    place = queue.index(task)
                    queue[place : place + 1] = map(_Task, _halves(task.chunk))
            if job.service and requests:
                answers = _answers(job.service, [*requests.values()])
                for worker, answer in zip(requests, answers, strict=True):
                    worker.send(answer)
            newly_idle = len(ready) > len(requests)  # they get their next chunks first
            if queue[0].results is not None and not newly_idle:
                yield from queue.pop(0).results or ()
    finally:
        for worker in workers:
            worker.stop()


def _answers(service: Service, requests: list[Any]) -> list[Any]:
    """An error goes only to the worker whose request causes it."""
    try:
        return service.answer(requests)
    except Exception as error:
        if len(requests) == 1:
            return [_for_sending(error, "the parent process")]
    return [answer for half in _halves(requests) for answer in _answers(service, half)]


@dataclass(eq=False)
class _Task:
    chunk: list[Any]
    taken: bool = False
    results: list[Any] | None = None


class _ToWorker(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A spawned worker gets a service without what it runs on."""
        return (Service, ()) if isinstance(value, Service) else NotImplemented


class _Worker:
    """Its process starts with the first task, and again after it has died."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.task: _Task | None = None
        self.process: Any = None
        self.pipe: Any = None

    def start(self, task: _Task) -> None:
        self.task, task.taken = task, True
        if not (self.process and self.process.is_alive()):
            self.stop()
            self._launch()
        self.send(task.chunk)

    def send(self, message: Any) -> None:
        _ToWorker(data := io.BytesIO()).dump(message)
        with suppress(ConnectionError):  # `receive` will find that it has died
            self.pipe.send_bytes(data.getvalue())

    def receive(self) -> list[Any] | _Request | None:
        """None if the process has died. What the job raised is raised here."""
        try:
            data = self.pipe.recv_bytes()
        except (EOFError, OSError):
            self.stop()
            return None
        return _unpickled(data)

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.join()
            self.pipe.close()
            self.process = None

    def _launch(self) -> None:
        context: Any = multiprocessing.get_context(start_method())
        self.pipe, theirs = context.Pipe()
        forks = context.get_start_method() == "fork"
        inherited = (self.pipe, self.job) if forks else ()
        process = context.Process(target=_serve, args=(theirs, *inherited), daemon=True)
        with theirs:
            process.start()
        self.process = process
        if not forks:  # as an argument, a large job would block for ever if the process died early
            self.send(self.job)


def _serve(pipe: Connection, parents: Connection | None = None, job: Job | None = None) -> None:
    """Plain pickles throughout: with `send`, torch would move tensors to shared memory."""
    if parents:
        parents.close()  # so that the parent's death ends this process
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    set_up_worker()
    with suppress(EOFError, ConnectionError):
        job = job or pickle.loads(pipe.recv_bytes())
        if job.service:
            job.service.parent = pipe
        while True:
            chunk = pickle.loads(pipe.recv_bytes())
            try:
                answer: Any = job(chunk)
            except Exception as error:
                answer = _for_sending(error, "a worker process")
            pipe.send_bytes(pickle.dumps(answer))


def _for_sending(error: Exception, process: str) -> Exception:
    """With its traceback as text. The frames would keep their memory."""
    error.add_note(f"In {process}:\n{traceback.format_exc()}")
    return error.with_traceback(None)


def _unpickled(data: bytes) -> Any:
    if isinstance(message := pickle.loads(data), Exception):
        raise message
    return message


def _halves(chunk: list[Any]) -> tuple[list[Any], list[Any]]:
    return chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]
