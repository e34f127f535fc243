"""Set a part of the training data aside for validation."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import letter_key


def hold_out(
    samples: Sequence[Sample], fraction: float | None, seed: int, spells: bool = False
) -> tuple[list[Sample], list[Sample]]:
    """A seeded (train, validation) split that keeps each writer whole and every label in training.

    With no `fraction`: 5 %, but up to 15 % to reach 200 samples, and at most 2,000.
    For a recogniser that `spells`, it is enough that every character stays in training.
    """
    if fraction is None:
        wanted = min(max(0.05 * len(samples), min(200, 0.15 * len(samples))), 2000)
    elif 0 <= fraction < 1:
        wanted = fraction * len(samples)
    else:
        raise FahrError(f"data.val_fraction must be at least 0 and below 1, not {fraction}")

    by_writer = len({sample.writer for sample in samples}) > 1
    groups = defaultdict(list)
    for place, sample in enumerate(samples):
        groups[sample.writer if by_writer and sample.writer else place].append(place)
    shuffled = random.Random(seed).sample(list(groups.values()), len(groups))

    labels = Lexicon(sample.label for sample in samples)
    words = [labels[labels.index(sample.label)] for sample in samples]
    needs = [set(letter_key(word)) if spells else {word} for word in words]
    left = Counter(chain.from_iterable(needs))
    held: set[int] = set()
    for group in shuffled:
        if len(held) >= round(wanted):
            break
        taken = Counter(need for place in group for need in needs[place])
        if all(left[key] > count for key, count in taken.items()):
            left.subtract(taken)
            held.update(group)
    return (
        [sample for place, sample in enumerate(samples) if place not in held],
        [samples[place] for place in sorted(held)],
    )
