"""`gradient_hmm`'s parts against hmmlearn and MiniSom, on the same frames of 198 words."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import torch

from benchmarks import peer_hmm
from benchmarks.peer_hmm import ITERATIONS, SIDE, SOM_EPOCHS
from benchmarks.timing import Options, Row, race
from fahr.data.readers import read_samples
from fahr.imaging.ink import load_ink
from fahr.models.hmm.discrete import DiscreteHMMs
from fahr.models.moments import mean_and_covariance, moment_sums
from fahr.models.som import SOM
from fahr.ops.devices import at_once
from fahr.ops.padded import Padded
from fahr.reading.loading import by_size, chunks
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.training.ranks import accumulate

REPEATS = 4  # our first run also loads the compiled loops


@dataclass
class Coded:
    symbols: list[np.ndarray]
    words: np.ndarray
    device: torch.device

    @classmethod
    def of(cls, som: SOM, frames: list[np.ndarray], words: np.ndarray) -> "Coded":
        device = som.codebook.device
        symbols = som(torch.from_numpy(np.concatenate(frames)).to(device)).cpu()
        return cls([part.numpy() for part in symbols.split(list(map(len, frames)))], words, device)

    @cached_property
    def by_word(self) -> list[list[np.ndarray]]:
        places = (np.flatnonzero(self.words == word) for word in range(self.words.max() + 1))
        return [[self.symbols[place] for place in own] for own in places]

    def batches(self, size: int) -> Iterator[tuple[torch.Tensor, torch.Tensor, torch.Tensor]]:
        for group in by_size(self.symbols, size):
            padded = Padded.of([self.symbols[i] for i in group]).to(self.device)
            words = torch.from_numpy(self.words[group]).to(self.device)
            yield padded.values.long()[..., None], padded.lengths, words


@torch.no_grad()
def run(options: Options) -> list[Row]:
    train, test = (framed(options.data / f"iranshahr/{part}-198.csv") for part in ("train", "test"))
    som, som_rows = race_som(options, np.concatenate(train[0]))
    hmms, training_rows = race_baum_welch(options, Coded.of(som, *train))
    return [*som_rows, *training_rows, race_viterbi(options, hmms, Coded.of(som, *test))]


def framed(table: Path) -> tuple[list[np.ndarray], np.ndarray]:
    """Each image's frames, and its word's number."""
    samples = read_samples(table)
    labels = Lexicon(sorted(sample.label for sample in samples))
    recognizer = build("gradient_hmm", {}, labels)
    batches = (recognizer.batch(load_ink(s.image).mask for s in c) for c in chunks(samples, 16))
    frames = [item for batch in batches for item in recognizer.extract(batch).unbind()]
    return frames, np.array([labels.index(sample.label) for sample in samples])


def train_som(frames: torch.Tensor, side: int = SIDE) -> SOM:
    som = SOM(side, frames.shape[1]).to(frames.device)
    som.spread(*mean_and_covariance(moment_sums(frames)))
    for epoch in range(SOM_EPOCHS):
        total = {}
        for batch in frames.split(at_once(frames.device, 4096)):
            accumulate(total, som.statistics(batch))
        som.update(total, (epoch + 1) / SOM_EPOCHS)
    return som


def train_hmms(train: Coded, symbols: int = SIDE**2) -> DiscreteHMMs:
    hmms = DiscreteHMMs(list(map(peer_hmm.state_count, train.by_word)), symbols).to(train.device)
    batches = list(train.batches(8192))
    for _ in range(ITERATIONS):
        total = {}
        for batch in batches:
            accumulate(total, hmms.statistics(*batch))
        hmms.update(total)
    return hmms


def race_som(options: Options, vectors: np.ndarray) -> tuple[SOM, list[Row]]:
    frames = torch.from_numpy(vectors).to(options.device)

    peers = {
        "MiniSom, one pass online": lambda: peer_hmm.minisom(vectors),
        "MiniSom, one pass of its batch rule": lambda: peer_hmm.minisom(vectors, batch=True),
    }
    rows = []
    for row, som, peer in race(
        options, "train a 7x7 map", lambda: train_som(frames), peers, REPEATS
    ):
        own, theirs = som.quantization_error(frames), peer.quantization_error(vectors)
        rows.append(row.noting(f"quantisation errors {own:.3f} and {theirs:.3f}"))
    return som, rows


def race_baum_welch(options: Options, train: Coded) -> tuple[DiscreteHMMs, list[Row]]:
    by_word, ours = train.by_word, lambda: train_hmms(train)
    peers = {
        "hmmlearn's `fit`": lambda: list(map(peer_hmm.fit, by_word)),
        "hmmlearn's compiled core": lambda: list(map(peer_hmm.fit_on_core, by_word)),
    }
    task = f"{ITERATIONS} iterations of Baum-Welch, {len(by_word)} words"
    (public, hmms, fitted), (core, _, on_core) = race(options, task, ours, peers, REPEATS)
    gap = max(np.abs(a[2] - b[2]).max() for a, b in zip(fitted, on_core, strict=True))
    return hmms, [public, core.noting(f"its models differ from `fit`'s by {gap:.0e}")]


def race_viterbi(options: Options, hmms: DiscreteHMMs, test: Coded) -> Row:
    """The peer's models get an end state and an end symbol, so that both find the same paths."""
    sizes = hmms.sizes.tolist()
    transitions = hmms.transitions.softmax(1).cpu().double().split(sizes)
    emissions = hmms.emissions[0].log_softmax(0).cpu().double().split(sizes, 1)
    models = []
    for size, moves, table in zip(sizes, transitions, emissions, strict=True):
        matrix = sum(np.diag(np.append(moves[:, k], 0)[: size + 1 - k], k) for k in range(3))
        table = np.pad(table, (0, 1), constant_values=-np.inf)
        table[-1, -1] = 0
        models.append((np.eye(size + 1)[0], matrix, table))
    ended = [np.append(test.symbols[i], SIDE**2) for g in by_size(test.symbols, 128) for i in g]

    [(row, ours, theirs)] = race(
        options,
        f"Viterbi, {len(ended)} images against {len(sizes)} words",
        lambda: torch.cat([hmms(symbols, lengths) for symbols, lengths, _ in test.batches(128)]),
        {"hmmlearn's compiled core": lambda: [peer_hmm.viterbi(models, s) for s in ended]},
        REPEATS,
    )
    return row.noting(f"{np.isclose(ours.cpu(), theirs, rtol=1e-4).mean():.0%} of the scores equal")
