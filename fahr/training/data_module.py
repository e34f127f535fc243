"""The batches of one stage. All ranks take the same number of steps."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader

from fahr.ops.devices import pins_memory
from fahr.recognizers.shared.stages import GradientStage, SolverStage, Stage
from fahr.training import ranks
from fahr.training.config import DataConfig
from fahr.training.dataset import Example, PreparedDataset
from fahr.training.loader import BatchLoader
from fahr.training.packing import StrokeInk
from fahr.training.samplers import BucketBatchSampler

MOST_LOADER_WORKERS = 8  # unless their number is set
SHORT_EPOCH = 50  # steps: for fewer, starting the workers of an epoch costs more than they save
KEPT_BYTES = 50_000_000  # of features: so many may be in memory a second time, as batches


class StageDataModule(LightningDataModule):
    def __init__(
        self, dataset: PreparedDataset, stage: Stage, device: torch.device, config: DataConfig
    ) -> None:
        super().__init__()
        self.dataset, self.workers, self.pinned = dataset, 0, False
        self.examples: Sequence[Example]
        self.sampler: Any
        self.kept: list[Any] = []  # the batches, if every epoch has the same and they are small
        if isinstance(stage, SolverStage):
            # In an order that the split over ranks cannot change.
            everyone = ranks.join(dataset.features)
            self.examples = sorted(everyone, key=lambda e: (zlib.crc32(e[0].tobytes()), e[1]))
            self.sampler = [range(len(everyone))]
        elif isinstance(stage, GradientStage):
            self.examples = ink = ranks.rebalance(dataset.ink)  # each step needs a batch from each
            self.sampler = BucketBatchSampler.of([packed.shape[-1] for packed, _ in ink], stage)
            self.workers, self.pinned = self._loader_workers(device, config), pins_memory(device)
        else:
            examples: Sequence[Example] = dataset.ink if stage.on_ink else dataset.features
            self.examples = sorted(examples, key=lambda example: example[0].shape[0])
            steps = math.ceil(max(ranks.all_gather(len(examples))) / stage.batch_size)
            self.sampler = np.array_split(np.arange(len(examples)), steps)
            if not stage.on_ink and sum(item.nbytes for item, _ in dataset.features) < KEPT_BYTES:
                self.kept = list(BatchLoader(self.examples, self.sampler))

    def train_dataloader(self) -> BatchLoader | DataLoader:
        if self.kept:
            return _ready(self.kept)
        return BatchLoader(self.examples, self.sampler, self.workers, self.pinned)

    def val_dataloader(self) -> DataLoader:
        pairs = zip(self.dataset.val, self.dataset.val_labels, strict=True)
        return _ready([(*batch, labels) for batch, labels in pairs] or [()])

    def _loader_workers(self, device: torch.device, config: DataConfig) -> int:
        """On a CPU they would only take cores from the network."""
        if config.loader_workers is not None:
            return config.loader_workers
        drawn = any(isinstance(ink, StrokeInk) for ink, _ in self.examples)  # slow, in any epoch
        if device.type == "cpu" or (len(self.sampler) < SHORT_EPOCH and not drawn):
            return 0
        return min(ranks.workers(config.workers), MOST_LOADER_WORKERS)


def _ready(batches: Any) -> DataLoader:
    spare = torch.Generator()  # or the loader would draw from the global one
    return DataLoader(batches, batch_size=None, collate_fn=tuple, generator=spare)
