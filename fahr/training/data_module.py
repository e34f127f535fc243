"""The batches of one stage. All ranks take the same number of steps."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch.utils.data import DataLoader

from fahr.recognizers.shared.stages import GradientStage, SolverStage, Stage
from fahr.training import ranks
from fahr.training.dataset import Example, PreparedDataset, collate
from fahr.training.samplers import BucketBatchSampler


class StageDataModule(LightningDataModule):
    def __init__(self, dataset: PreparedDataset, stage: Stage) -> None:
        super().__init__()
        self.dataset = dataset
        self.examples: Sequence[Example]
        self.sampler: Any
        if isinstance(stage, SolverStage):
            # In an order that the split over ranks cannot change.
            everyone = ranks.join(dataset.features)
            self.examples = sorted(everyone, key=lambda e: (zlib.crc32(e[0].tobytes()), e[1]))
            self.sampler = [range(len(everyone))]
        elif isinstance(stage, GradientStage):
            self.examples = ink = ranks.rebalance(dataset.ink)  # each step needs a batch from each
            self.sampler = BucketBatchSampler.of([packed.shape[-1] for packed, _ in ink], stage)
        else:
            examples: Sequence[Example] = dataset.ink if stage.on_ink else dataset.features
            self.examples = sorted(examples, key=lambda example: example[0].shape[0])
            steps = math.ceil(max(ranks.all_gather(len(examples))) / stage.batch_size)
            self.sampler = np.array_split(np.arange(len(examples)), steps)

    def train_dataloader(self) -> DataLoader:
        return _loader(self.examples, batch_sampler=self.sampler, collate_fn=collate)

    def val_dataloader(self) -> DataLoader:
        pairs = zip(self.dataset.val, self.dataset.val_labels, strict=True)
        batches = [(*batch, labels) for batch, labels in pairs]
        return _loader(batches or [()], batch_size=None, collate_fn=tuple)


def _loader(items: Any, **options: Any) -> DataLoader:
    return DataLoader(items, generator=torch.Generator(), **options)  # spare the global generator
