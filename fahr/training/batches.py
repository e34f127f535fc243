"""The batches of one stage. All ranks take the same number of steps."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader

from fahr.recognizers.shared.stages import GradientStage, SolverStage, Stage
from fahr.training import ranks
from fahr.training.corpus import Corpus, Example, collate


class StageData(LightningDataModule):
    def __init__(self, corpus: Corpus, stage: Stage) -> None:
        super().__init__()
        self.corpus = corpus
        self.examples: Sequence[Example]
        self.sampler: Any
        if isinstance(stage, SolverStage):
            # In an order that the split over ranks cannot change.
            everyone = ranks.join(corpus.features)
            self.examples = sorted(everyone, key=lambda e: (zlib.crc32(e[0].tobytes()), e[1]))
            self.sampler = [range(len(everyone))]
        elif isinstance(stage, GradientStage):
            self.examples = ink = ranks.even_out(corpus.ink)  # each step needs a batch from each
            self.sampler = LikeWidths.of([packed.shape[-1] for packed, _ in ink], stage)
        else:
            examples: Sequence[Example] = corpus.ink if stage.on_ink else corpus.features
            self.examples = sorted(examples, key=lambda example: example[0].shape[0])
            steps = math.ceil(max(ranks.gather(len(examples))) / stage.batch_size)
            self.sampler = np.array_split(np.arange(len(examples)), steps)

    def train_dataloader(self) -> DataLoader:
        return _loader(self.examples, batch_sampler=self.sampler, collate_fn=collate)

    def val_dataloader(self) -> DataLoader:
        pairs = zip(self.corpus.val, self.corpus.val_labels, strict=True)
        batches = [(*batch, labels) for batch, labels in pairs]
        return _loader(batches or [()], batch_size=None, collate_fn=tuple)


def _loader(items: Any, **options: Any) -> DataLoader:
    return DataLoader(items, generator=torch.Generator(), **options)  # spare the global generator


@dataclass
class LikeWidths:
    """Shuffled batches of indices with like widths together, and equal in images or in columns."""

    widths: Tensor
    steps: int
    by_columns: bool

    @classmethod
    def of(cls, widths: list[int], stage: GradientStage) -> "LikeWidths":
        counts = ranks.gather(len(widths))
        if stage.batch_columns:
            steps = math.ceil(sum(ranks.gather(sum(widths))) / stage.batch_columns)
        else:
            steps = math.ceil(sum(counts) / stage.batch_size)
        return cls(torch.tensor(widths), min(steps, *counts), bool(stage.batch_columns))

    def __len__(self) -> int:
        return self.steps

    def __iter__(self) -> Iterator[list[int]]:
        noise = 0.03 if self.by_columns else 0.15  # so that each epoch has other batches
        order = (self.widths.log() + noise * torch.randn(len(self.widths))).argsort()
        groups = order.tensor_split(self._cuts(order) if self.by_columns else self.steps)
        for place in torch.randperm(self.steps):
            yield groups[place].tolist()

    def _cuts(self, order: Tensor) -> list[int]:
        """Each batch takes an equal share of the columns that are left, and at least one image."""
        ends = self.widths[order].flip(0).cumsum(0).numpy()  # the widest, which may overrun, first
        cuts, taken = [], 0
        for left in range(self.steps, 1, -1):
            done = ends[taken - 1] if taken else 0
            full = int(ends.searchsorted(done + (ends[-1] - done) // left, "right"))
            taken = min(max(full, taken + 1), len(ends) - left + 1)
            cuts.append(len(ends) - taken)
        return cuts[::-1]
