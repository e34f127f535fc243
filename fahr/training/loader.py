"""Training batches: made when they are needed, or ahead of time by worker processes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch.utils.data import DataLoader, Dataset, get_worker_info

from fahr.reading.workers import set_up_worker, start_method
from fahr.training.dataset import Batch, Example, collate, seed_from


@dataclass(frozen=True)
class BatchLoader:
    """A new DataLoader for each epoch. `sampler` gives the places of each batch's examples.

    Lightning makes the iterator before the epoch is seeded, so nothing is drawn until the first
    batch is asked for. Workers end with their epoch: in time, each would copy all the examples.
    """

    examples: Sequence[Example]
    sampler: Collection[Sequence[int]]
    workers: int = 0
    pinned: bool = False

    def __len__(self) -> int:
        return len(self.sampler)

    def __iter__(self) -> Iterator[Batch]:
        yield from DataLoader(
            _Epoch(self.examples, list(self.sampler), torch.initial_seed()),
            batch_size=None,
            collate_fn=tuple,
            num_workers=self.workers,
            worker_init_fn=_set_up,
            multiprocessing_context=start_method() if self.workers else None,
            pin_memory=self.pinned,
            generator=torch.Generator(),  # or the loader would draw from the global one
        )


@dataclass(frozen=True)
class _Epoch(Dataset):
    examples: Sequence[Example]
    batches: list[Sequence[int]]
    seed: int

    def __len__(self) -> int:
        return len(self.batches)

    def __getitem__(self, step: int) -> Any:
        if get_worker_info():  # pen strokes are drawn alike, whichever worker takes the step
            seed_from(self.seed, step)
        return collate([self.examples[place] for place in self.batches[step]])


def _set_up(_: int) -> None:
    set_up_worker()
