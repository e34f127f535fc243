"""What all benchmarks share: the options, a fair race, and a line of the table."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar
from unittest import mock

import torch
from threadpoolctl import threadpool_limits

T = TypeVar("T")

CAN_PIN = hasattr(os, "sched_setaffinity")
CORES = sorted(os.sched_getaffinity(0) if CAN_PIN else range(os.cpu_count() or 1))


@dataclass(frozen=True)
class Options:
    data: Path
    models: Path
    device: torch.device  # fahr's; the peers stay on the CPU
    released: Path | None = None
    kraken: Path | None = None
    cpu_time: bool = False

    @property
    def trainer(self) -> str:
        return "trainer=cpu" if self.device.type == "cpu" else "trainer=gpu"

    @property
    def timer(self) -> str:
        """The name in `time` of the clock, for another process."""
        return "process_time" if self.cpu_time else "perf_counter"

    def clock(self) -> float:
        if self.device.type != "cpu" and torch.accelerator.is_available():
            torch.accelerator.synchronize()
        if self.cpu_time:
            return time.process_time() + sum(os.times()[2:4])  # with finished child processes
        return time.perf_counter()


@dataclass(frozen=True)
class Row:
    task: str
    seconds: float  # on one core
    peer: str = ""
    peer_seconds: float | None = None
    note: str = ""  # evidence that both did the same work: accuracy, error, agreement
    two_cores: float | None = None

    def noting(self, note: str) -> "Row":
        return replace(self, note=note)

    def __str__(self) -> str:
        ours, both, theirs = (
            f"{seconds:.3g} s" if seconds else ""
            for seconds in (self.seconds, self.two_cores, self.peer_seconds)
        )
        ratio = f"{self.peer_seconds / self.seconds:.1f}x" if self.peer_seconds else ""
        return f"| {' | '.join([self.task, ours, self.peer, theirs, ratio, both, self.note])} |"


HEADER = "| Task | fahr | Peer | Its time | Ratio | fahr on two cores | Note |\n" + "|---" * 7 + "|"


@contextmanager
def cores(count: int) -> Iterator[None]:
    """So many cores, and as many threads in every library, here and in child processes."""
    threads, allowed = torch.get_num_threads(), os.sched_getaffinity(0) if CAN_PIN else set()
    _pin(set(CORES[:count]))
    torch.set_num_threads(count)
    limits = {f"{name}_NUM_THREADS": str(count) for name in ("OMP", "OPENBLAS", "MKL")}
    try:
        with threadpool_limits(count), mock.patch.dict(os.environ, limits):
            yield
    finally:
        torch.set_num_threads(threads)
        _pin(allowed)


def _pin(allowed: set[int]) -> None:
    """Every thread of this process: a pool's threads keep the cores that they started with."""
    for thread in Path("/proc/self/task").glob("*") if CAN_PIN else ():
        with suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread.name), allowed)


def timed(work: Callable[[], T], repeats: int = 1, clock=time.perf_counter) -> tuple[float, T]:
    """The shortest time of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def race(
    options: Options,
    task: str,
    ours: Callable[[], Any],
    peers: dict[str, Callable[[], Any]] | None = None,
    repeats: int = 3,
) -> list[tuple[Row, Any, Any]]:
    """For each peer the row, our result and its result. With no peer, one row of our own.

    The sides take turns on one core, and each keeps its best of `repeats`.
    """
    sides = [ours, *(peers or {}).values()]
    rounds = [[timed(side, 1, options.clock) for side in sides] for _ in range(repeats)]
    (seconds, result), *others = (
        min(runs, key=lambda r: r[0]) for runs in zip(*rounds, strict=True)
    )
    row = Row(task, seconds, two_cores=on_two_cores(lambda: timed(ours, repeats, options.clock)[0]))
    return [
        (replace(row, peer=name, peer_seconds=peer_seconds), result, theirs)
        for name, (peer_seconds, theirs) in zip(peers or {}, others, strict=True)
    ] or [(row, result, None)]


def on_two_cores(measure: Callable[[], float]) -> float | None:
    if len(CORES) < 2:
        return None
    with cores(2):
        return measure()
