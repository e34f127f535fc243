"""The per-image CPU work, spread over processes, in bounded memory."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby, islice
from multiprocessing import current_process
from threading import current_thread, main_thread
from typing import Any, NoReturn, TypeVar

import numpy as np
import torch

from fahr.errors import FahrError, ImageError
from fahr.features.traits import traits
from fahr.imaging.ink import ImageSource, Mask, load_ink
from fahr.reading.workers import Job, Service, in_workers

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Prepared:
    ink: np.ndarray  # normalised
    traits: np.ndarray


def _prepared(prepare: Callable[[Mask], np.ndarray], source: ImageSource) -> Prepared | ImageError:
    try:
        ink = load_ink(source)
        return Prepared(prepare(ink.mask), traits(ink.mask))
    except ImageError as error:
        return ImageError(str(error))  # a fresh one: its traceback would keep the pixels alive


def prepare_all(
    prepare: Callable[[Mask], np.ndarray],
    sources: Iterable[ImageSource],
    workers: int | None = 0,
) -> Iterator[Prepared | ImageError]:
    """Normalised ink for each source in order, or why there is none."""
    return in_processes(partial(_prepared, prepare), list, sources, 64, workers)


def _give_up(item: Any, cause: str) -> NoReturn:
    raise FahrError(f"{item if isinstance(item, str | os.PathLike) else 'an image'}: {cause}")


def in_processes(
    each: Callable[[Any], T],
    together: Callable[[list[T]], list[U]],
    items: Iterable[Any],
    chunk_size: int,
    workers: int | None,
    fewest: int = 256,
    lost: Callable[[Any, str], U] = _give_up,
    warm_up: bool = True,
    service: Service | None = None,
) -> Iterator[U]:
    """Apply `each` to the items and `together` to chunks of those, in order, as a `Job`.

    None workers means one for each core. None is started for fewer than `fewest` items.
    With `warm_up` this process does the first item: what that compiles, the workers inherit and
    a later call finds again.
    """
    job, items = Job(each, together, lost, service), iter(items)
    first = list(islice(items, fewest))
    items = chain(first, items)
    workers = default_workers() if workers is None else workers
    if workers < 2 or len(first) < fewest:  # processes would cost more than they save
        return chain.from_iterable(map(job, chunks(items, chunk_size)))
    opening = job([next(items)]) if warm_up else []
    return chain(opening, in_workers(job, chunks(items, chunk_size), workers))


def page_by_page(
    read: Callable[[Any], U],
    sources: Iterable[ImageSource],
    workers: int | None,
    fewest: int,
    lost: Callable[[Any, str], U],
    service: Service | None,
) -> Iterator[U]:
    """With no warm-up: if the first page is too much for a process, let that be a worker."""
    return in_processes(
        read, list, sources, 1, workers, fewest, lost, warm_up=False, service=service
    )


def default_workers() -> int:
    """Starting a process is only cheap where it can fork."""
    return min(len(os.sched_getaffinity(0)), 8) if sys.platform == "linux" else 0


def workers_for(images: Sequence[ImageSource]) -> int:
    """As many as torch has threads, unless forking inside someone's program is not safe."""
    hosted = current_process().daemon or current_thread() is not main_thread()
    open_files = [id(image) for image in images if getattr(image, "fp", None)]
    shared = len(set(open_files)) < len(open_files)  # two processes would move one file position
    on_device = any(isinstance(image, torch.Tensor) and not image.is_cpu for image in images)
    return 0 if hosted or shared or on_device else min(default_workers(), torch.get_num_threads())


def with_safe_workers(
    read: Callable[[Iterable[ImageSource], int], Iterator[U]], sources: Iterable[ImageSource]
) -> Iterator[U]:
    """`read(sources, workers)` inside someone's program. Only paths and arrays go to workers."""
    for can_send, run in groupby(sources, lambda x: isinstance(x, str | os.PathLike | np.ndarray)):
        yield from read(run, workers_for([]) if can_send else 0)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    items = iter(items)
    while chunk := list(islice(items, size)):
        yield chunk


def by_size(arrays: Sequence[np.ndarray], batch_size: int) -> Iterator[list[int]]:
    """Batches of indices with like sizes together, so that little is padding."""
    return chunks(sorted(range(len(arrays)), key=lambda i: arrays[i].shape[::-1]), batch_size)


def by_columns(arrays: Sequence[np.ndarray], batch_size: int, columns: int) -> Iterator[list[int]]:
    """As `by_size`, and no batch has more columns than this, unless one array does."""
    for group in by_size(arrays, batch_size):
        yield from chunks(group, max(columns // arrays[group[-1]].shape[-1], 1))
