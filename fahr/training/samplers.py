"""Which images share a batch in a gradient stage."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import torch
from torch import Tensor

from fahr.recognizers.shared.stages import GradientStage
from fahr.training import ranks


@dataclass
class BucketBatchSampler:
    """Shuffled batches of indices with like widths together, and equal in images or in columns."""

    widths: Tensor
    steps: int
    by_columns: bool

    @classmethod
    def of(cls, widths: list[int], stage: GradientStage) -> "BucketBatchSampler":
        counts = ranks.all_gather(len(widths))
        if stage.batch_columns:
            steps = math.ceil(sum(ranks.all_gather(sum(widths))) / stage.batch_columns)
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
