"""From the `data` config to samples."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.data.split import hold_out
from fahr.data.synthetic import synthesize
from fahr.errors import FahrError
from fahr.files.wordlists import read_lexicon
from fahr.text.lexicon import Lexicon, Shapes
from fahr.text.normalize import label_key
from fahr.training.config import DataConfig, Paths

SYNTHETIC_WRITERS = {"train": range(24), "test": range(100, 106)}


@dataclass
class Splits:
    train: list[Sample]
    val: list[Sample]
    test: list[Sample]

    @classmethod
    def read(cls, data: DataConfig, reads: str, seed: int, training: bool) -> "Splits":
        """`reads` is the kind of built-in data that suits the recogniser."""
        if data.synthetic and not (data.train or data.val or data.test):
            kind: Any = reads if data.synthetic == "auto" else data.synthetic
            train = synthesize(kind, SYNTHETIC_WRITERS["train"]) if training else []
            parts = [train, [], synthesize(kind, SYNTHETIC_WRITERS["test"])]
        else:
            needed = "train" if training else "test"
            if not getattr(data, needed):
                raise FahrError(f"give data.{needed}=PATH")
            wanted = training or data.min_count  # rare labels are counted over all the sets
            paths = (data.train if wanted else None, data.val if wanted else None, data.test)
            parts = [_read(path, data) for path in paths]
        train, val, test = _chosen(parts, data)
        if training and not data.val:
            train, val = hold_out(train, data.val_fraction, seed)
        return cls(train, val, test)

    @property
    def codes(self) -> dict[str, str]:
        """Each label key's code, where the data has codes."""
        return {label_key(s.label): s.code for s in self.train + self.val + self.test if s.code}


def labels_of(samples: Sequence[Sample]) -> Lexicon:
    """The labels as first spelled, with the letter shapes that the samples give for them."""
    labels = Lexicon(sample.label for sample in samples)
    shapes: dict[str, dict[Shapes, None]] = defaultdict(dict)
    for sample in samples:
        if sample.shapes:
            shapes[labels[labels.index(sample.label)]][sample.shapes] = None
    return Lexicon(labels, {word: list(ways) for word, ways in shapes.items()})


def _read(paths: Paths, data: DataConfig) -> list[Sample]:
    listed = [paths] if isinstance(paths, str) else paths or []
    full = [Path(data.root or "", path).expanduser() for path in listed]
    return read_samples(full, data.skip_bad)


def _chosen(parts: list[list[Sample]], data: DataConfig) -> list[list[Sample]]:
    """Only the samples whose label is listed and frequent enough."""
    if not data.labels and not data.min_count:
        return parts
    listed = read_lexicon(Path(data.labels)) if data.labels else None
    counts = Counter(s.code or label_key(s.label) for part in parts for s in part)

    def keep(sample: Sample) -> bool:
        frequent = counts[sample.code or label_key(sample.label)] >= data.min_count
        return frequent and (listed is None or sample.label in listed)

    chosen = [list(filter(keep, part)) for part in parts]
    if any(before and not after for before, after in zip(parts, chosen, strict=True)):
        raise FahrError("data.labels and data.min_count leave no samples in one of the sets")
    return chosen
