"""Training images for the page network. Each is made anew from its number, and used once."""

import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import torch
from pytorch_lightning import LightningDataModule, Trainer
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from fahr.segmentation.page_network import COARSE, inputs_of
from fahr.synthesis.pages.page import LabelledPage, synthesize_page
from fahr.training import ranks

VALIDATION_IMAGES = 48
_VALIDATION_SEED = 2**64  # beyond those of training


class Batch(NamedTuple):
    """Also one image, without the first dimension."""

    darkness: Tensor  # (batch, 4, side, side)
    paper: Tensor  # (batch, 3, side / COARSE, side / COARSE)
    writing: Tensor  # (batch, side, side): 0, 1 or UNKNOWN
    off_page: Tensor  # (batch, side / COARSE, side / COARSE): the same
    pixels: Tensor  # (batch, side, side, 3) bytes, for the pictures in TensorBoard


@dataclass(frozen=True)
class PageImages(Dataset):
    seed: int
    side: int
    fonts: tuple[Path, ...]
    own: Sequence[LabelledPage] = ()  # whole pages, at the network's scale
    own_share: float = 0

    def __getitem__(self, number: int) -> Batch:
        seed = self.seed << 32 | number
        chance = random.Random(f"own {seed}")
        if self.own and chance.random() < self.own_share:
            page = chance.choice(self.own).random_part(self.side, chance)
        else:
            page = synthesize_page(seed, self.fonts, self.side)
        off_page = page.off_page[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE]
        rest = map(torch.from_numpy, (page.writing, off_page, page.pixels))
        return Batch(*inputs_of(page.pixels, page.ink_elsewhere), *rest)


@dataclass(frozen=True)
class _EpochNumbers:
    """An epoch is a range of numbers, so a resumed run draws the images that it would have."""

    trainer: Trainer
    count: int  # for each rank

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int]:
        total = self.count * ranks.world_size()
        start = self.trainer.current_epoch * total
        return iter(range(start, start + total)[ranks.shard()])


class PageDataModule(LightningDataModule):
    def __init__(
        self,
        images: PageImages,
        own_val: Sequence[LabelledPage],
        batch_size: int,
        steps: int,
        workers: int,
    ) -> None:
        super().__init__()
        self.images, self.batch_size, self.steps, self.workers = images, batch_size, steps, workers
        val = PageImages(_VALIDATION_SEED, images.side, images.fonts, own_val, own_share=1)
        self.val = [val[number] for number in range(VALIDATION_IMAGES)]

    def train_dataloader(self) -> DataLoader:
        assert self.trainer
        return DataLoader(
            self.images,
            self.batch_size,
            sampler=_EpochNumbers(self.trainer, self.steps * self.batch_size),
            num_workers=self.workers,
            persistent_workers=self.workers > 0,  # they keep the lines that they have written
            multiprocessing_context="fork" if self.workers and sys.platform == "linux" else None,
        )

    def val_dataloader(self) -> DataLoader:
        """All of it on each rank."""
        return DataLoader(self.val, self.batch_size)  # type: ignore[arg-type]
