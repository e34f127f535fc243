"""The training data of one rank: prepared once, then served to each stage in the form it needs."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader

from fahr.data.sample import Sample
from fahr.ops.padded import Padded
from fahr.reading.loading import Prepared, by_size, chunks, prepare_all
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, SolverStage, Stage
from fahr.training import ranks

Example = tuple[np.ndarray, int]  # ink or features, and the target
Batch = tuple[Padded, Tensor]

SCORING_BATCH = 64


def collate(examples: Sequence[Example]) -> Batch | tuple[()]:
    if not examples:  # a rank with little data still takes as many steps as the others
        return ()
    return Padded.of([array for array, _ in examples]), torch.tensor([t for _, t in examples])


def seed_from(*parts: int) -> None:
    """Randomness that depends on where in a run we are, and not on how we got there."""
    torch.manual_seed(int(np.random.SeedSequence([abs(p) for p in parts]).generate_state(1)[0]))


@dataclass
class Corpus:
    """This rank's share of the samples, as normalised ink, cached features, or both."""

    ink: list[Example] = field(default_factory=list)
    features: list[Example] = field(default_factory=list)
    val: list[Batch] = field(default_factory=list)  # ink; targets index the labels, or are -1
    failures: dict[str, str] = field(default_factory=dict)  # of all ranks: sample name, cause
    checksum: int = 0  # of all ranks' ink

    @classmethod
    @torch.no_grad()
    def load(
        cls,
        recognizer: Recognizer,
        train: list[Sample],
        val: list[Sample],
        seed: int,
        workers: int | None,
    ) -> "Corpus":
        corpus = cls()
        by_gradient = {isinstance(stage, GradientStage) for stage in recognizer.stages(len(train))}
        # Blocks and their seeds do not depend on the number of ranks, so neither does the model.
        blocks = list(enumerate(chunks(train, min(256, math.ceil(len(train) / 8)))))[ranks.share()]
        val = val[ranks.share()]
        samples = [sample for _, block in blocks for sample in block] + val
        stream = prepare_all(recognizer.prepare, (sample.image for sample in samples), workers)
        progress = ranks.progress("preparing", len(samples))

        def take(block: list[Sample]) -> list[tuple[np.ndarray, Sample]]:
            good = []
            for sample, item in zip(block, stream, strict=False):
                if isinstance(item, Prepared):
                    corpus.checksum += zlib.crc32(item.ink.tobytes() + sample.label.encode())
                    good.append((item.ink, sample))
                else:
                    corpus.failures[sample.name] = str(item)
            progress.update(len(block))
            return good

        with progress:
            for number, block in blocks:
                ink = [(array, recognizer.target(s.label, s.shapes)) for array, s in take(block)]
                if True in by_gradient:
                    corpus.ink += ink
                if False in by_gradient:
                    seed_from(seed, number)
                    corpus.features += _extract(recognizer, ink)
            held = [(array, recognizer.labels.index(sample.label)) for array, sample in take(val)]
        corpus.val = _sorted_batches(held, SCORING_BATCH)
        corpus.failures = dict(ranks.join(list(corpus.failures.items())))
        corpus.checksum = sum(ranks.gather(corpus.checksum))
        return corpus


def _sorted_batches(examples: list[Example], size: int) -> list[Any]:
    groups = by_size([array for array, _ in examples], size)
    return [collate([examples[i] for i in group]) for group in groups]


def _extract(recognizer: Recognizer, ink: list[Example]) -> list[Example]:
    features: list[Example] = []
    for batch, targets in _sorted_batches(ink, 32):
        batch = batch.to(recognizer.device)
        for copy in range(1 + recognizer.settings.copies):
            extracted = recognizer.extract(recognizer.augment(batch) if copy else batch)
            features += zip(extracted.unbind(), targets.tolist(), strict=True)
    return features


class StageData(LightningDataModule):
    """The batches of one stage. All ranks take the same number of steps."""

    def __init__(self, corpus: Corpus, stage: Stage) -> None:
        super().__init__()
        self.corpus, self.stage = corpus, stage
        if isinstance(stage, SolverStage):
            # In an order that the split over ranks cannot change.
            everyone = ranks.join(corpus.features)
            self.examples = sorted(everyone, key=lambda e: (zlib.crc32(e[0].tobytes()), e[1]))
            self.steps = 1
        elif isinstance(stage, GradientStage):
            self.examples = corpus.ink
            counts = ranks.gather(len(corpus.ink))
            self.steps = min(math.ceil(sum(counts) / stage.batch_size), *counts)
        else:
            examples = corpus.ink if stage.on_ink else corpus.features
            self.examples = sorted(examples, key=lambda example: len(example[0]))
            self.steps = math.ceil(max(ranks.gather(len(self.examples))) / stage.batch_size)

    def train_dataloader(self) -> DataLoader:
        sampler: Any = np.array_split(np.arange(len(self.examples)), self.steps)
        if isinstance(self.stage, GradientStage):
            sampler = _LikeWidths([array.shape[-1] for array, _ in self.examples], self.steps)
        return _loader(self.examples, batch_sampler=sampler, collate_fn=collate)

    def val_dataloader(self) -> DataLoader:
        return _loader(self.corpus.val or [()], batch_size=None)


def _loader(items: Any, **options: Any) -> DataLoader:
    return DataLoader(items, generator=torch.Generator(), **options)  # spare the global generator


@dataclass
class _LikeWidths:
    """Shuffled batches of indices, with roughly equal widths together."""

    widths: list[int]
    steps: int

    def __len__(self) -> int:
        return self.steps

    def __iter__(self) -> Iterator[list[int]]:
        noisy = torch.tensor(self.widths).log() + 0.15 * torch.randn(len(self.widths))
        groups = noisy.argsort().tensor_split(self.steps)
        for place in torch.randperm(self.steps):
            yield groups[place].tolist()
