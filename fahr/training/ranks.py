"""What the processes of one run tell each other. With one process, all of it is the identity."""

import inspect
import math
import os
import sys
from collections.abc import Iterable
from typing import Any, TypeVar

import torch
from torch import distributed
from tqdm import tqdm

from fahr.errors import FahrError
from fahr.recognizers.shared.stages import Statistics

T = TypeVar("T")

MAX_WORKERS = 32  # of one rank: each must be forked, and all feed one process


def rank() -> int:
    return distributed.get_rank() if _several() else 0


def world_size() -> int:
    return distributed.get_world_size() if _several() else 1


def shard() -> slice:
    """This rank's part of any list."""
    return slice(rank(), None, world_size())


def progress(name: str, total: int, items: Iterable[Any] | None = None) -> tqdm:
    """A bar that only the first rank shows, and only on a terminal."""
    return tqdm(items, name, total, leave=False, disable=True if rank() else None)


def workers(setting: int | None) -> int:
    """Loader processes for this rank: as set, or its share of its own machine's cores."""
    if setting is not None:
        return setting
    if sys.platform != "linux":  # starting a process is only cheap where it can fork
        return 0
    cores, allotted = len(os.sched_getaffinity(0)), os.environ.get("SLURM_CPUS_PER_TASK")
    if "LOCAL_WORLD_SIZE" in os.environ:  # torchrun and our own launcher: the ranks share the cores
        cores //= int(os.environ["LOCAL_WORLD_SIZE"])
    elif allotted:
        cores = min(cores, int(allotted))
    else:
        cores //= math.ceil(world_size() / int(os.environ.get("SLURM_NNODES", 1)))
    return min(cores, MAX_WORKERS)


def announce(device: torch.device) -> None:
    if rank() == 0:
        name = f" ({torch.cuda.get_device_name(device)})" if device.type == "cuda" else ""
        ranks = f", the first of {world_size()} ranks" if world_size() > 1 else ""
        print(f"device: {device}{name}{ranks}", file=sys.stderr)


def all_gather(value: T) -> list[T]:
    """Every rank's value, in rank order, on every rank."""
    if not _several():
        return [value]
    answers: list[Any] = [None] * world_size()
    distributed.all_gather_object(answers, (_caller(), value))
    _refuse_unlike("what to do next", [caller for caller, _ in answers])
    return [value for _, value in answers]


def check_same(subject: str, value: Any) -> None:
    """Ranks that went on with different values would wait for each other for ever."""
    _refuse_unlike(subject, all_gather(value))


def join(items: list[T]) -> list[T]:
    return [item for part in all_gather(items) for item in part]


def unshard(items: list[T]) -> list[T]:
    """The whole list in its order, from each rank's `shard` of it."""
    parts = all_gather(items)
    return [parts[n % len(parts)][n // len(parts)] for n in range(sum(map(len, parts)))]


def rebalance(items: list[T]) -> list[T]:
    """This rank's items after those with many have given to those with few. None is left empty."""
    counts = all_gather(len(items))
    fair = sum(counts) // world_size()
    if not fair:
        return join(items)
    spare, needs = join(items[fair:]), [max(fair - count, 0) for count in counts]
    start = sum(needs[: rank()])
    return items[:fair] + spare[start : start + needs[rank()]] + spare[sum(needs) :][shard()]


def accumulate(total: Statistics, more: Statistics) -> None:
    """Add in float64, so that the sum hardly depends on how the data was split."""
    for key, value in more.items():
        total[key] = total.get(key, 0) + value.double()


def all_reduce(statistics: Statistics, device: torch.device) -> Statistics:
    """The sum over all ranks, of which some may have had no data."""
    total: Statistics = {}
    for part in all_gather({key: value.cpu() for key, value in statistics.items()}):
        accumulate(total, part)
    return {key: value.to(device) for key, value in total.items()}


def _refuse_unlike(subject: str, values: list[Any]) -> None:
    for other, value in enumerate(values):
        if value != values[0]:
            raise FahrError(
                f"the ranks disagree on {subject}: rank 0 has {values[0]}, and rank {other} has "
                f"{value}. All need the same settings, the same files and the same fahr"
            )


def _caller() -> str:
    """The nearest function outside this module."""
    frame: Any = inspect.currentframe()
    while frame.f_globals is globals():
        frame = frame.f_back
    return frame.f_code.co_qualname


def _several() -> bool:
    return distributed.is_available() and distributed.is_initialized()
