"""The whole `gradient_hmm` job against the same method from scikit-image, MiniSom and hmmlearn.

Both sides start with their libraries loaded, and end with the test set's accuracy. Ours also
cleans the images, validates and saves each epoch, calibrates, and writes a report.
"""

import io
import json
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from skimage import filters, morphology, transform
from skimage import io as image_io

from benchmarks import peer_hmm
from benchmarks.peer_hmm import SIDE
from benchmarks.timing import Options, Row, race
from fahr.cli.main import main
from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.models.som import hexagonal_distances


def run(options: Options) -> list[Row]:
    folder = options.data / "iranshahr"
    train, test = (read_samples(folder / f"{part}-198.csv") for part in ("train", "test"))
    for sample in train + test:
        sample.image.read_bytes()  # or the side that starts would wait for the disk
    job(options, "data.train=iranshahr/test-198.csv", "data.test=null")  # loads all libraries
    assembled(train[:50], test[:1])
    peers = {"scikit-image, MiniSom, hmmlearn's compiled core": lambda: assembled(train, test)}
    task = "`gradient_hmm` on 198 words, training and test"
    [(row, metrics, top1)] = race(options, task, lambda: job(options), peers, repeats=1)
    return [row.noting(f"top-1 {metrics['test']['top1']:.1%} and {top1:.1%}")]


def job(options: Options, *overrides: str) -> dict:
    data = ["data=iranshahr_198", f"data.root={options.data}", *overrides]
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()) as messages,
    ):
        quiet = ["trainer.enable_progress_bar=false", f"hydra.run.dir={folder}"]
        if main(["train", "model=gradient_hmm", options.trainer, *data, *quiet]):
            raise RuntimeError(messages.getvalue())
        return json.loads(Path(folder, "metrics.json").read_text("utf-8"))


def assembled(train: list[Sample], test: list[Sample]) -> float:
    frames = [features(sample.image) for sample in train]
    som = peer_hmm.minisom(np.concatenate(frames))
    codebook = som.get_weights().transpose(1, 0, 2).reshape(SIDE**2, -1)

    def symbols(sequence):
        return ((codebook**2).sum(1) - 2 * sequence @ codebook.T).argmin(1)

    by_word = {}
    for sample, sequence in zip(train, frames, strict=True):
        by_word.setdefault(sample.label, []).append(symbols(sequence))
    distances = hexagonal_distances(SIDE).double().numpy()
    smoothing = np.where(distances > 0, 0.001 * 0.5 ** (distances - 1), 1)
    words, models = list(by_word), []
    for start, moves, emissions in map(peer_hmm.fit_on_core, by_word.values()):
        smoothed = smoothing @ emissions
        models.append((start, moves, np.log(smoothed / smoothed.sum(0))))

    def read(sample):
        return words[np.argmax(peer_hmm.viterbi(models, symbols(features(sample.image))))]

    return float(np.mean([read(sample) == sample.label for sample in test]))


def features(path: Path) -> np.ndarray:
    grey = image_io.imread(path, as_gray=True).astype(float)
    ink = morphology.remove_small_objects(
        grey <= filters.threshold_otsu(grey), max_size=4, connectivity=2
    )
    rows, columns = np.nonzero(ink)
    ink = ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    ink = (
        transform.resize(ink.astype(float), (45, max(8, round(ink.shape[1] * 45 / len(ink))))) > 0.3
    )
    blurred = filters.gaussian(morphology.dilation(morphology.skeletonize(ink), np.ones((4, 4))), 2)
    dy, dx = 4 * filters.sobel_h(blurred), 4 * filters.sobel_v(blurred)
    direction = np.where(np.hypot(dx, dy) > 0.1, np.rint(np.arctan2(dy, dx) * 4 / np.pi) % 4, -1)
    counts = (direction[:, ::-1, None] == np.arange(4)).reshape(5, 9, -1, 4).sum(1)
    return (
        np.array([counts[:, x : x + 8].sum(1).ravel() for x in range(0, ink.shape[1] - 4, 4)]) / 32
    )
