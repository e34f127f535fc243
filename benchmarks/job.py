"""The whole `gradient_hmm` job against the same method from scikit-image, MiniSom and hmmlearn.

Both sides start with their libraries loaded, and end with the test set's accuracy.
"""

import io
import json
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from skimage import filters, morphology, transform
from skimage import io as image_io

import fahr.training.run  # noqa: F401
from benchmarks.hmm import SIDE, train_hmmlearn, train_minisom
from benchmarks.programs import measured
from benchmarks.timing import Row, timed
from fahr.cli.main import main
from fahr.data.readers import read_samples
from fahr.models.som import hexagonal_distances


def run(data: Path) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["train", "data=iranshahr_198", f"data.root={data}", f"hydra.run.dir={folder}"]
        whole, memory = measured("-m", "fahr", *arguments)
        with redirect_stdout(io.StringIO()):
            seconds, _ = timed(lambda: main([*arguments, "trainer.enable_progress_bar=false"]))
        top1 = json.loads(Path(folder, "metrics.json").read_text("utf-8"))["test"]["top1"]
    peer_seconds, peer_top1 = timed(lambda: assembled(data / "iranshahr"))
    note = f"top-1 {top1:.1%} and {peer_top1:.1%}"
    return [
        Row("train.py on 198 words, as a program", whole, note=f"{memory:.2f} GB"),
        Row(
            "the same job, once imported",
            seconds,
            "scikit-image, MiniSom, hmmlearn",
            peer_seconds,
            note,
        ),
    ]


def assembled(folder: Path) -> float:
    train, test = (read_samples(folder / f"{part}-198.csv") for part in ("train", "test"))
    frames = [features(sample.image) for sample in train]
    som = train_minisom(np.concatenate(frames))
    codebook = som.get_weights().transpose(1, 0, 2).reshape(SIDE**2, -1)

    def symbols(sequence):
        return ((sequence[:, None] - codebook) ** 2).sum(2).argmin(1)

    by_word = {}
    for sample, sequence in zip(train, frames, strict=True):
        by_word.setdefault(sample.label, []).append(symbols(sequence))
    distances = hexagonal_distances(SIDE).double().numpy()
    hmms = {word: train_hmmlearn(sequences) for word, sequences in by_word.items()}
    for hmm in hmms.values():
        smoothed = hmm.emissionprob_ @ np.where(distances > 0, 0.001 * 0.5 ** (distances - 1), 1)
        hmm.emissionprob_ = smoothed / smoothed.sum(1, keepdims=True)

    def read(sample):
        sequence = symbols(features(sample.image))[:, None]
        return max(hmms, key=lambda word: hmms[word].decode(sequence)[0])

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
