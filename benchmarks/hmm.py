"""`gradient_hmm`'s parts against hmmlearn and MiniSom, on the same frames of 198 words."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from hmmlearn import _hmmc
from hmmlearn.hmm import CategoricalHMM
from minisom import MiniSom

from benchmarks.timing import Row, timed
from fahr.data.readers import read_samples
from fahr.imaging.ink import load_ink
from fahr.models.hmm.discrete import DiscreteHMMs
from fahr.models.moments import mean_and_covariance, moment_sums
from fahr.models.som import SOM
from fahr.ops.padded import Padded
from fahr.reading.loading import by_size, chunks
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.training.ranks import accumulate

SIDE, SOM_EPOCHS, ITERATIONS = 7, 12, 8  # as in conf/model/gradient_hmm.yaml

logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it warns of every word's few samples


@dataclass
class Coded:
    symbols: list[np.ndarray]
    words: np.ndarray

    def batches(self, size: int) -> list[tuple[torch.Tensor, torch.Tensor, torch.Tensor]]:
        groups = list(by_size(self.symbols, size))
        padded = [Padded.of([self.symbols[i][:, None] for i in group]) for group in groups]
        words = [torch.from_numpy(self.words[group]) for group in groups]
        return [(p.values.long(), p.lengths, w) for p, w in zip(padded, words, strict=True)]


@torch.no_grad()
def run(data: Path) -> list[Row]:
    train, test = (read_samples(data / f"iranshahr/{part}-198.csv") for part in ("train", "test"))
    labels = Lexicon(sample.label for sample in train)
    recognizer = build("gradient_hmm", {}, labels)

    def frames(samples):
        batches = (recognizer.batch(load_ink(s.image).mask for s in c) for c in chunks(samples, 32))
        return [item for batch in batches for item in recognizer.extract(batch).unbind()]

    def coded(samples, sequences):
        symbols = [som(torch.from_numpy(sequence)).numpy() for sequence in sequences]
        return Coded(symbols, np.array([labels.index(sample.label) for sample in samples]))

    train_frames = frames(train)
    som, som_row = race_som(np.concatenate(train_frames))
    hmms, training_row = race_baum_welch(coded(train, train_frames))
    return [som_row, training_row, race_viterbi(hmms, coded(test, frames(test)))]


def race_som(vectors: np.ndarray) -> tuple[SOM, Row]:
    """MiniSom gets its defaults and a single pass over the data."""
    frames = torch.from_numpy(vectors)

    def ours():
        som = SOM(SIDE, frames.shape[1])
        som.spread(*mean_and_covariance(moment_sums(frames)))
        for epoch in range(SOM_EPOCHS):
            total = {}
            for batch in frames.split(8192):
                accumulate(total, som.statistics(batch))
            som.update(total, (epoch + 1) / SOM_EPOCHS)
        return som

    seconds, som = timed(ours, 3)
    peer_seconds, peer = timed(lambda: train_minisom(vectors))
    errors = f"{som.quantization_error(frames):.4f} and {peer.quantization_error(vectors):.4f}"
    return som, Row("train a 7x7 map", seconds, "MiniSom", peer_seconds, f"errors {errors}")


def train_minisom(vectors: np.ndarray) -> MiniSom:
    som = MiniSom(SIDE, SIDE, vectors.shape[1], topology="hexagonal", random_seed=0)
    som.random_weights_init(vectors)
    som.train(vectors, len(vectors), random_order=True)
    return som


def race_baum_welch(train: Coded) -> tuple[DiscreteHMMs, Row]:
    by_word = [[] for _ in range(train.words.max() + 1)]
    for symbols, word in zip(train.symbols, train.words, strict=True):
        by_word[word].append(symbols)

    def ours():
        hmms = DiscreteHMMs(list(map(state_count, by_word)), SIDE**2)
        batches = train.batches(1024)
        for _ in range(ITERATIONS):
            total = {}
            for batch in batches:
                accumulate(total, hmms.statistics(*batch))
            hmms.update(total)
        return hmms

    seconds, hmms = timed(ours, 3)
    peer_seconds, _ = timed(lambda: [train_hmmlearn(sequences) for sequences in by_word])
    note = f"{ITERATIONS} iterations, {len(by_word)} words"
    return hmms, Row("Baum-Welch", seconds, "hmmlearn (scaling)", peer_seconds, note)


def state_count(sequences: list[np.ndarray]) -> int:
    return round(1.25 * min(map(len, sequences)))


def train_hmmlearn(sequences: list[np.ndarray]) -> CategoricalHMM:
    size = state_count(sequences)
    band = sum(np.eye(size, k=k) for k in range(3))
    hmm = CategoricalHMM(
        size,
        transmat_prior=1 + 1e-10 * band,
        emissionprob_prior=1 + 1e-10,
        n_features=SIDE**2,
        n_iter=ITERATIONS,
        tol=-np.inf,
        params="te",
        init_params="",
        implementation="scaling",
    )
    hmm.startprob_, hmm.transmat_ = np.eye(size)[0], band / band.sum(1, keepdims=True)
    hmm.emissionprob_ = np.full((size, SIDE**2), 1 / SIDE**2)
    return hmm.fit(np.concatenate(sequences)[:, None], list(map(len, sequences)))


def race_viterbi(hmms: DiscreteHMMs, test: Coded) -> Row:
    """The peer's models get an end state and an end symbol, so that both find the same paths."""
    sizes = hmms.sizes.tolist()
    transitions = hmms.transitions.softmax(1).double().split(sizes)
    emissions = hmms.emissions[0].log_softmax(0).double().split(sizes, 1)
    models = []
    for size, moves, table in zip(sizes, transitions, emissions, strict=True):
        matrix = sum(np.diag(np.append(moves[:, k], 0)[: size + 1 - k], k) for k in range(3))
        table = np.pad(table, (0, 1), constant_values=-np.inf)
        table[-1, -1] = 0
        models.append((np.eye(size + 1)[0], matrix, table))
    ended = [np.append(test.symbols[i], SIDE**2) for g in by_size(test.symbols, 128) for i in g]

    seconds, ours = timed(lambda: torch.cat([hmms(s, n) for s, n, _ in test.batches(128)]), 3)
    peer_seconds, theirs = timed(
        lambda: [[_hmmc.viterbi(start, a, b[s])[0] for start, a, b in models] for s in ended]
    )
    same = np.isclose(ours.numpy(), theirs, rtol=1e-4).mean()
    task = f"score {len(ended)} images against {len(sizes)} words"
    return Row(task, seconds, "hmmlearn's compiled Viterbi", peer_seconds, f"{same:.0%} equal")
