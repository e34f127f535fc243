"""From the `data` config to samples."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.data.split import hold_out
from fahr.data.synthetic import synthesize
from fahr.errors import FahrError
from fahr.files.wordlists import read_lexicon
from fahr.imaging.files import find_images, is_image
from fahr.text.forms import Shapes
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import label_key
from fahr.training.config import DataConfig, Paths, Vocabulary

SYNTHETIC_WRITERS = {"train": range(24), "test": range(100, 106)}


@dataclass
class Splits:
    train: list[Sample]
    val: list[Sample]
    test: list[Sample]
    unlabelled: list[Sample] = field(default_factory=list)

    @classmethod
    def read(
        cls,
        data: DataConfig,
        reads: str,
        seed: int,
        training: bool,
        given: Mapping[str, list[Sample]] | None = None,
        vocabulary: Vocabulary = "closed",
    ) -> "Splits":
        """`reads` is the kind of built-in data that suits the recogniser.

        `given` samples stand in for the paths of their parts. Unless the `vocabulary` is closed,
        validation may have lines and numbers that training lacks.
        """

        def part(
            name: str, read: Callable[[list[Path]], list[Sample]] | None = None
        ) -> list[Sample]:
            if given and name in given:
                return list(given[name])
            found = paths(getattr(data, name), data)
            return read(found) if read else read_samples(found, data.skip_bad)

        made = data.unlabelled or "text" in data.composes
        if data.synthetic and not (data.train or data.val or data.test or made):
            kind: Any = reads if data.synthetic == "auto" else data.synthetic
            train = synthesize(kind, SYNTHETIC_WRITERS["train"]) if training else []
            parts = [train, [], synthesize(kind, SYNTHETIC_WRITERS["test"])]
        else:
            needed = "train" if training else "test"
            if not getattr(data, needed) and not (training and made):
                raise FahrError(f"give data.{needed}=PATH")
            wanted = training or data.min_count  # rare labels are counted over all the sets
            parts = [part("train") if wanted else [], part("val") if wanted else [], part("test")]
        train, val, test = _chosen(parts, data)
        if training and not data.val:
            spells = are_running_text(train, vocabulary)
            spells |= vocabulary == "auto" and _are_numbers(train)
            train, val = hold_out(train, data.val_fraction, seed, spells)
        return cls(train, val, test, part("unlabelled", _scans) if training else [])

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
    return Lexicon(labels, {word: list(variants) for word, variants in shapes.items()})


def paths(given: Paths, data: DataConfig) -> list[Path]:
    listed = [given] if isinstance(given, str) else given or []
    return [Path(data.root or "", path).expanduser() for path in listed]


def are_running_text(samples: Sequence[Sample], vocabulary: Vocabulary) -> bool:
    """Whether the labels are no list to choose from."""
    if vocabulary != "auto":
        return vocabulary == "open"
    lines = {sample.label for sample in samples if sample.label.count(" ") >= 3}
    return 2 * len(lines) > len(samples) or any(sample.from_form for sample in samples)


def _are_numbers(samples: Sequence[Sample]) -> bool:
    numbers = {sample.label for sample in samples if sum(map(str.isdigit, sample.label)) >= 3}
    return 2 * len(numbers) > len(samples)


def _scans(places: list[Path]) -> list[Sample]:
    """The images in folders, and those that tables list, whose labels are not looked at."""
    scans = []
    for place in places:
        if not place.exists():
            raise FahrError(f"{place}: no such file or folder")
        if place.is_dir() or is_image(place):
            images = find_images([place], for_training=True)
            scans += [Sample(str(image), image, "") for image in images]
        else:
            scans += [Sample(s.name, s.image, "", lines=s.lines) for s in read_samples(place)]
    return scans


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
