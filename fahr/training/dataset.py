"""The training data of one rank: prepared once, then served to each stage in the form it needs."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from fahr.data.sample import Sample
from fahr.errors import ImageError
from fahr.imaging.ink import ImageSource, Mask, load_ink
from fahr.ops.padded import Padded
from fahr.reading.loading import Prepared, by_size, chunks, in_processes, prepare_all
from fahr.reading.offloading import cpu_copy
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage
from fahr.training import ranks
from fahr.training.packing import CleanedInk, Drawable, PackedInk, StrokeInk

Example = tuple[np.ndarray | PackedInk | StrokeInk, int]  # ink or features, and the target
Batch = tuple[Padded, Tensor]
PreparedSamples = list[tuple[Prepared, Sample]]

SCORING_BATCH = 64


def collate(examples: Sequence[Example]) -> Batch | tuple[()]:
    if not examples:  # a rank with little data still takes as many steps as the others
        return ()
    arrays = [item if isinstance(item, np.ndarray) else item.unpack() for item, _ in examples]
    return Padded.of(arrays), torch.tensor([target for _, target in examples])


def seed_from(*parts: int) -> None:
    """Randomness that depends on where in a run we are, and not on how we got there."""
    torch.manual_seed(int(np.random.SeedSequence([abs(p) for p in parts]).generate_state(1)[0]))


@dataclass
class PreparedDataset:
    """This rank's share of the samples, as normalised ink, cached features, or both."""

    ink: list[tuple[PackedInk | StrokeInk, int]] = field(default_factory=list)
    features: list[tuple[np.ndarray, int]] = field(default_factory=list)
    val: list[Batch] = field(default_factory=list)  # ink; targets index the labels, or are -1
    val_labels: list[list[str]] = field(default_factory=list)  # of each batch
    traits: list[tuple[np.ndarray, list[int]]] = field(default_factory=list)  # with label places
    val_traits: list[np.ndarray] = field(default_factory=list)  # of each batch
    preview: list[np.ndarray] = field(default_factory=list)  # a little ink, for TensorBoard
    failures: dict[str, str] = field(default_factory=dict)  # of all ranks: sample name, cause
    too_long: list[str] = field(default_factory=list)  # of all ranks: labels that do not fit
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
    ) -> "PreparedDataset":
        dataset = cls()
        stages = recognizer.stages(max(len(train), 1))
        by_gradient = {isinstance(stage, GradientStage) for stage in stages}
        # Every rank hears of every label: the targets' numbers and the epochs follow from them.
        targets = {(s.label, s.shapes): recognizer.target(s.label, s.shapes) for s in train}
        # Blocks and their seeds do not depend on the number of ranks, so neither does the model.
        blocks = list(enumerate(chunks(train, min(256, math.ceil(len(train) / 8)))))[ranks.shard()]
        val = val[ranks.shard()]
        samples = [sample for _, block in blocks for sample in block] + val
        prepare = cpu_copy(recognizer).prepare  # it goes to workers
        stream = prepare_all(prepare, (sample.image for sample in samples), workers)
        progress = ranks.progress("preparing", len(samples))

        def take(block: list[Sample]) -> PreparedSamples:
            good = []
            for sample, item in zip(block, stream, strict=False):
                if isinstance(item, Prepared):
                    dataset.checksum += zlib.crc32(item.ink.tobytes() + sample.label.encode())
                    good.append((item, sample))
                else:
                    dataset.failures[sample.name] = str(item)
            progress.update(len(block))
            return good

        with progress:
            for number, block in blocks:
                if not (good := take(block)):
                    continue
                dataset.too_long += [
                    s.name for p, s in good if not recognizer.fits(s.label, p.ink.shape[-1])
                ]
                dataset.traits.append(_traits_and_places(recognizer, good))
                examples = [(p.ink, targets[s.label, s.shapes]) for p, s in good]
                if number % math.ceil(len(blocks) / 8) == 0:
                    dataset.preview += [ink for ink, _ in examples[:3]]
                if True in by_gradient:
                    dataset.ink += [
                        (_kept(p.ink, s.image, prepare), targets[s.label, s.shapes])
                        for p, s in good
                    ]
                if False in by_gradient:
                    seed_from(seed, number)
                    dataset.features += _extract(recognizer, examples)
            held = take(val)
        for group in by_size([item.ink for item, _ in held], SCORING_BATCH):
            batch = [held[place] for place in group]
            traits, places = _traits_and_places(recognizer, batch)
            dataset.val.append((Padded.of([item.ink for item, _ in batch]), torch.tensor(places)))
            dataset.val_labels.append([sample.label for _, sample in batch])
            dataset.val_traits.append(traits)
        dataset.failures = dict(ranks.join(list(dataset.failures.items())))
        dataset.too_long = ranks.join(dataset.too_long)
        dataset.checksum = sum(ranks.all_gather(dataset.checksum))
        return dataset


def clean(samples: list[Sample], workers: int | None) -> dict[str, str]:
    """Put their cleaned ink in place of images that will be read again; name those that fail."""
    images = (sample.image for sample in samples[ranks.shard()])
    items = ranks.unshard(list(in_processes(_cleaned, list, images, 64, workers)))
    failures = {}
    for place, (sample, item) in enumerate(zip(samples, items, strict=True)):
        if isinstance(item, CleanedInk):
            samples[place] = replace(sample, image=item)
        else:
            failures[sample.name] = item
    return failures


def _cleaned(image: ImageSource) -> CleanedInk | str:
    try:
        return CleanedInk.of(load_ink(image))
    except ImageError as error:
        return str(error)


def _kept(
    ink: np.ndarray, source: ImageSource, prepare: Callable[[Mask], np.ndarray]
) -> PackedInk | StrokeInk:
    if isinstance(source, Drawable):
        return StrokeInk(ink.shape, source, prepare)
    return PackedInk.of(ink)


def _traits_and_places(
    recognizer: Recognizer, good: PreparedSamples
) -> tuple[np.ndarray, list[int]]:
    places = [recognizer.labels.index(sample.label) for _, sample in good]
    return np.stack([item.traits for item, _ in good]), places


def _extract(recognizer: Recognizer, ink: list[tuple[np.ndarray, int]]) -> list[Any]:
    features: list[Example] = []
    for group in by_size([array for array, _ in ink], 32):
        batch = Padded.of([ink[place][0] for place in group]).to(recognizer.device)
        for copy in range(1 + recognizer.settings.copies):
            extracted = recognizer.extract(recognizer.augment(batch) if copy else batch)
            features += zip(extracted.unbind(), (ink[place][1] for place in group), strict=True)
    return features
