"""Whether two runs differ on one test set by more than chance, from their predictions.csv."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from rapidfuzz.distance import Levenshtein

from fahr.errors import FahrError
from fahr.files.cells import from_text
from fahr.files.sheets import find_column, read_sheets
from fahr.text.differences import comparable

LEVEL = 0.05  # of significance
_COLUMNS = ("path", "label", "predicted", "correct")


class Difference(NamedTuple):
    """A run's rate less its baseline's."""

    value: float
    p: float
    better: bool

    @property
    def verdict(self) -> str:
        return "may be chance" if self.p >= LEVEL else "better" if self.better else "worse"


@dataclass(frozen=True)
class Predictions:
    """Counts for each test image. Its rotated copies are not independent, so they are summed."""

    test_set: tuple[tuple[str, str, int], ...]  # each image's name, label and copies, sorted
    right: np.ndarray  # (images,)
    edits: np.ndarray  # (images,)
    characters: int

    @classmethod
    def read(cls, path: Path) -> Self:
        rows = _rows(path)
        # Without the folder that all share: the same set may lie elsewhere in another run.
        folders = zip(*(name.split("/")[:-1] for name, *_ in rows), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
        counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for name, label, answer, right in rows:
            truth, reading = comparable(label, answer)
            edits = Levenshtein.distance(truth, reading)
            counts[name.split("/", shared)[-1], label].update(
                copies=1, right=right, edits=edits, size=len(truth)
            )
        images = sorted(counts)
        return cls(
            tuple((*image, counts[image]["copies"]) for image in images),
            np.array([counts[image]["right"] for image in images]),
            np.array([counts[image]["edits"] for image in images]),
            sum(count["size"] for count in counts.values()),
        )

    @property
    def samples(self) -> int:
        return sum(copies for *_, copies in self.test_set)

    def against(self, baseline: Self) -> tuple[Difference, Difference]:
        """In top-1, and in the character error rate. Both must have the same `test_set`."""
        right, edits = self.right - baseline.right, self.edits - baseline.edits
        return (
            Difference(right.sum() / self.samples, sign_flip_test(right), right.sum() > 0),
            Difference(
                edits.sum() / max(self.characters, 1), sign_flip_test(edits), edits.sum() < 0
            ),
        )


def sign_flip_test(differences: np.ndarray) -> float:
    """The exact two-sided p of the paired permutation test on a sum of whole-number differences.

    Where all are -1, 0 or 1, it is McNemar's exact test. By chance alone, the number of positive
    differences of each size is binomial, so convolution counts all permutations without sampling.
    """
    from scipy import signal, stats  # slow to import

    chances = np.ones(1)  # of each sum of the positive differences
    for size, count in Counter(np.abs(differences[differences != 0]).tolist()).items():
        sums = np.zeros(size * count + 1)
        sums[::size] = stats.binom.pmf(np.arange(count + 1), count, 0.5)
        chances = signal.convolve(chances, sums)
    lesser = min(differences.clip(min=0).sum(), -differences.clip(max=0).sum())
    return float(np.clip(2 * chances[: lesser + 1].sum(), 0, 1))


def _rows(path: Path) -> list[tuple[str, str, str, int]]:
    header, *rows = next(iter(read_sheets(path).values()))
    places = [
        place for name in _COLUMNS if (place := find_column(header.cells, [name])) is not None
    ]
    if len(places) < len(_COLUMNS) or not rows:
        raise FahrError(f"{path}: needs rows under the columns {', '.join(_COLUMNS)}")
    found = []
    for row in rows:
        cells = [from_text(row.cells[place]) for place in places if place < len(row.cells)]
        if cells[3:] not in (["0"], ["1"]):
            raise FahrError(f"{path}, line {row.line}: correct must be 0 or 1")
        found.append((cells[0].replace("\\", "/"), cells[1], cells[2], int(cells[3])))
    return found
