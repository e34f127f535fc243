"""What a data set holds, and what is wrong with it."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fahr.data.pages import images_of
from fahr.data.sample import Problem, Sample
from fahr.errors import ImageError
from fahr.imaging.ink import load_ink
from fahr.text.lexicon import Lexicon


@dataclass
class Survey:
    """All but `problems` is about the samples that can be read."""

    counts: Counter[str] = field(default_factory=Counter)  # by label as first spelled
    spellings: list[list[str]] = field(default_factory=list)  # that count as one label
    writers: set[str] = field(default_factory=set)
    sizes: list[tuple[int, ...]] = field(default_factory=list)  # of the ink: height, width
    duplicates: list[list[Sample]] = field(default_factory=list)  # the same ink, in any format
    problems: list[Problem] = field(default_factory=list)

    @classmethod
    def of(cls, entries: Iterable[Sample | Problem]) -> "Survey":
        survey = cls()
        by_ink: dict[tuple, list[Sample]] = defaultdict(list)
        labels: list[str] = []
        for entry in entries:
            if isinstance(entry, Problem):
                survey.problems.append(entry)
                continue
            try:
                mask = load_ink(images_of(entry)[0]).mask
            except ImageError as error:
                survey.problems.append(Problem(entry.name, str(error)))
                continue
            by_ink[mask.shape, hashlib.sha256(np.packbits(mask).data).digest()].append(entry)
            labels.append(entry.label)
            survey.sizes.append(mask.shape)
            if entry.writer:
                survey.writers.add(entry.writer)
        lexicon, by_label = Lexicon(labels), defaultdict(list)
        for label in labels:
            by_label[lexicon[lexicon.index(label)]].append(label)
        survey.counts.update({label: len(texts) for label, texts in by_label.items()})
        survey.spellings = [
            sorted(set(texts)) for texts in by_label.values() if len(set(texts)) > 1
        ]
        survey.duplicates = [group for group in by_ink.values() if len(group) > 1]
        return survey
