"""Figures of the papers that no metrics.json holds: `python -m benchmarks.papers WHAT PATH`.

codebooks TABLE  Imani et al.'s training time by codebook size
bases TABLE      how many different best bases each depth of the packet tree finds
levels RUN       Alaei et al.'s first-level accuracy and confusion matrix, from a run on digits
subwords RUN...  Moradi et al.'s accuracy by length, and its mean by frequency in text
"""

import argparse
import csv
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import torch

from benchmarks.hmm import Coded, framed, train_hmms, train_som
from benchmarks.timing import cores, timed
from fahr.data.readers import read_samples
from fahr.imaging.ink import load_ink
from fahr.ops.mband import regular_filters
from fahr.ops.packets import best_basis, invariant_tree
from fahr.ops.polar import bounding_circle, polar_transform
from fahr.reading.loading import chunks
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

GROUPS = (0, 0, 2, 2, 2, 5, 6, 7, 8, 9)  # of each digit at the first level
SHARES_OF_TEXT = {1: 50, 2: 32, 3: 12, 4: 5}  # per cent; as in the paper, the rest count as errors


def codebooks(table: Path) -> Iterator[str]:
    frames, words = framed(table)
    vectors = torch.from_numpy(np.concatenate(frames))
    for side in (6, 7, 8, 14):
        mapping, som = timed(lambda side=side: train_som(vectors, side), 3, time.process_time)
        arguments = Coded.of(som, frames, words), side**2
        fitting, _ = timed(lambda given=arguments: train_hmms(*given), 3, time.process_time)
        yield f"{side**2} codes: the map {mapping:.2f} s, Baum-Welch {fitting:.2f} s"


def bases(table: Path) -> Iterator[str]:
    samples = read_samples(table)
    recognizer = build("polar_wavelet", {}, Lexicon(sample.label for sample in samples))
    settings, found = recognizer.settings, defaultdict(Counter)
    filters = regular_filters(settings.bands, settings.regularity).float()
    for chunk in chunks(samples, 32):
        ink = recognizer.batch(load_ink(sample.image).mask for sample in chunk).values
        polar = polar_transform(ink, bounding_circle(ink), settings.side, settings.side)
        tree = invariant_tree(polar, filters, 3)
        for levels in (1, 2, 3):
            chosen = torch.cat([level.flatten(1) for level in best_basis(tree[: levels + 1])], 1)
            found[levels].update(row.tobytes() for row in chosen.bool().numpy())
    for levels, counts in found.items():
        most = max(counts.values())
        yield f"{levels} levels: {len(counts)} bases; {most} of {len(samples)} share the commonest"


def levels(run: Path) -> Iterator[str]:
    """The answer always lies in the group that the first level chose."""
    pairs = [(int(r["label"]), int(r["predicted"])) for r in _predictions(run) if r["predicted"]]
    yield f"first level: {np.mean([GROUPS[a] == GROUPS[b] for a, b in pairs]):.2%}"
    counts = Counter(pairs)
    for truth in range(10):
        yield f"| {truth} | {' | '.join(str(counts[truth, answer]) for answer in range(10))} |"


def subwords(*runs: Path) -> Iterator[str]:
    ranks = defaultdict(list)
    for row in chain.from_iterable(map(_predictions, runs)):
        ranks[len(row["label"])].append(row["rank"] == "1")
    top1 = {length: np.mean(ranks[length]) for length in SHARES_OF_TEXT if length in ranks}
    for length, share in top1.items():
        yield f"{length} letters: {share:.1%} of {len(ranks[length])}"
    mean = sum(share * SHARES_OF_TEXT[length] for length, share in top1.items()) / 100
    yield f"weighted mean: {mean:.1%}"


def _predictions(run: Path) -> list[dict[str, str]]:
    with (run / "predictions.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


if __name__ == "__main__":
    figures = {figure.__name__: figure for figure in (codebooks, bases, levels, subwords)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=figures)
    parser.add_argument("paths", type=Path, nargs="+")
    options = parser.parse_args()
    with torch.no_grad(), cores(1):
        print(*figures[options.what](*options.paths), sep="\n")
