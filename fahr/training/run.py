"""The job behind train.py: prepare, fit, calibrate, save, test."""

import hashlib
import time
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import torch

import fahr
from fahr.errors import FahrError, ImageError
from fahr.evaluation.metrics import measure
from fahr.files.wordlists import read_lexicon
from fahr.reading.loading import prepare_all
from fahr.reading.protocols import check_spelling
from fahr.reading.reader import Reader
from fahr.recognizers import model_file
from fahr.recognizers.registry import build, recognizer_type
from fahr.recognizers.shared.base import Adapter, Recognizer
from fahr.training import ranks, testing
from fahr.training.board import Board
from fahr.training.calibrating import calibrate
from fahr.training.config import Config
from fahr.training.corpus import Corpus, seed_from
from fahr.training.fitting import CHECKPOINT, fit, read_checkpoint
from fahr.training.modules import Place
from fahr.training.splits import Splits, labels_of


def train(config: Config, folder: Path, device: torch.device) -> None:
    started = time.perf_counter()
    kind = recognizer_type(config.model["name"])
    splits = Splits.read(config.data, kind.reads, config.seed, training=True)
    _check_reading(config, kind)
    recognizer, corpus = _prepare(config, splits, device)

    board = Board(folder)
    start = Place(folder / CHECKPOINT, _fingerprint(config, corpus), config.seed, 0, 0)
    stages = recognizer.stages(len(splits.train))
    fit(recognizer, stages, corpus, config.trainer, start, board, _resumable(config, start))
    calibrate(recognizer.to(device).eval(), corpus)
    recognizer.trained_on = {
        "data": config.data.train or "built-in synthetic data",
        "samples": len(splits.train),
        "seed": config.seed,
        "started_from": config.init,
        "fahr": fahr.__version__,
    }
    if ranks.rank() == 0:
        model_file.save(recognizer, folder / model_file.FILE_NAME)

    metrics = {"train": {"samples": len(splits.train), "seconds": time.perf_counter() - started}}
    if splits.val:
        reader = Reader(recognizer, 10)
        workers = ranks.workers(config.data.workers)
        outcomes = testing.read_shared(reader, splits.val, splits, workers)
        metrics["val"] = measure(outcomes)
        board.show_misread(outcomes)
    if splits.test:
        reader = testing.reader_for_test(recognizer, config, splits)
        metrics["test"] = testing.run_test(reader, config, splits, folder)
    testing.write_metrics(metrics, folder)
    results = {f"final/{n}_top1": part["top1"] for n, part in metrics.items() if "top1" in part}
    board.close(msgspec.to_builtins(config), results)


def _check_reading(config: Config, kind: type[Recognizer]) -> None:
    """Fail now, rather than at the test that follows a long training."""
    if config.free:
        check_spelling(kind)
    if config.lexicon not in (None, "test"):
        read_lexicon(Path(config.lexicon))


def _prepare(config: Config, splits: Splits, device: torch.device) -> tuple[Recognizer, Corpus]:
    """An untrained recogniser and its data. Skipped samples leave `splits`."""
    seed_from(config.seed)
    settings = {key: value for key, value in config.model.items() if key != "name"}
    recognizer = build(config.model["name"], settings, labels_of(splits.train))
    if config.init:
        if not isinstance(recognizer, Adapter):
            raise FahrError(f"{recognizer.name} cannot start from a saved model; neural_hmm can")
        recognizer = recognizer.adopt(model_file.load(config.init))
    workers = ranks.workers(config.data.workers)
    corpus = Corpus.load(recognizer.to(device), splits.train, splits.val, config.seed, workers)
    failures = corpus.failures | _bad_test_images(splits, workers)
    if not failures:
        return recognizer, corpus

    listing = "".join(f"\n  {name}: {cause}" for name, cause in failures.items())
    if not config.data.skip_bad:
        raise FahrError(f"{len(failures)} bad samples (data.skip_bad=true skips them):{listing}")
    for part in (splits.train, splits.val, splits.test):
        part[:] = [sample for sample in part if sample.name not in failures]
    if not splits.train:
        raise FahrError(f"no training image could be read:{listing}")
    testing.warn(f"skipping {len(failures)} bad samples:{listing}")
    if len(labels_of(splits.train)) < len(recognizer.labels):  # a label lost all of its samples
        return _prepare(config, splits, device)
    return recognizer, corpus


def _bad_test_images(splits: Splits, workers: int) -> dict[str, str]:
    samples = splits.test[ranks.share()]
    checked = prepare_all(np.any, (sample.image for sample in samples), workers)
    pairs = zip(samples, checked, strict=True)
    return dict(
        ranks.join([(s.name, str(item)) for s, item in pairs if isinstance(item, ImageError)])
    )


def _fingerprint(config: Config, corpus: Corpus) -> str:
    identity = [config.model, config.seed, config.init, corpus.checksum]
    return hashlib.sha256(msgspec.json.encode(identity, order="sorted")).hexdigest()


def _resumable(config: Config, start: Place) -> dict[str, Any] | None:
    """The checkpoint to go on from: on request, or when the same run stopped unfinished here."""
    finished = start.checkpoint.with_name(testing.METRICS).exists()
    saved = read_checkpoint(start.checkpoint) if config.resume or not finished else None
    if saved and saved["fahr"]["fingerprint"] != start.fingerprint:
        if config.resume:
            raise FahrError(f"{start.checkpoint}: the settings or the data have changed since")
        return None
    return saved
