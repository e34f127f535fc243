"""The job behind train.py: prepare, fit, calibrate, save, test."""

import time
from pathlib import Path
from typing import Any

import msgspec
import torch
from pytorch_lightning.callbacks import EarlyStopping

import fahr
from fahr.data.sample import Sample
from fahr.evaluation.metrics import measure
from fahr.files.wordlists import read_lexicon
from fahr.ops.padded import Padded
from fahr.reading.protocols import check_spelling
from fahr.recognizers.registry import recognizer_type
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.training import checkpoints, ranks, testing
from fahr.training.board import Board
from fahr.training.calibrating import calibrate
from fahr.training.config import Config
from fahr.training.corpus import Corpus
from fahr.training.course import Course
from fahr.training.plugins import callbacks, loggers
from fahr.training.preparing import prepare
from fahr.training.splits import Splits
from fahr.training.validation import Validation


def train(config: Config, folder: Path, device: torch.device) -> None:
    started = time.perf_counter()
    kind = recognizer_type(config.model["name"])
    _check_reading(config, kind)
    stops_early = any(isinstance(c, EarlyStopping) for c in callbacks(config.callbacks))
    board = Board(loggers(config.logger, folder))
    splits = Splits.read(config.data, kind.reads, config.seed, training=True)
    saved = checkpoints.stopped(config, folder)
    recognizer, corpus = prepare(config, splits, device, format1=bool(saved and saved["format1"]))
    saved = checkpoints.on_same_data(saved, config, folder, corpus.checksum)
    validation = Validation.of(recognizer, config, splits.val)
    _check_validation(recognizer, validation, splits.val)

    stages = recognizer.stages(len(splits.train))
    if stops_early and not (splits.val and any(isinstance(s, GradientStage) for s in stages)):
        testing.warn("early stopping needs validation data and a stage that learns by gradient")
    _show_augmented(recognizer, stages, corpus, board)
    identity = checkpoints.identity(config, recognizer.labels, corpus.checksum)
    course = Course(config, folder, device, board, validation, identity, saved)
    course.fit(recognizer, stages, corpus)
    calibrate(recognizer, corpus)
    recognizer.trained_on = {
        "data": config.data.train or "built-in synthetic data",
        "samples": len(splits.train),
        "seed": config.seed,
        "started_from": config.init,
        "fahr": fahr.__version__,
    }
    if ranks.rank() == 0:
        recognizer.save(folder)
    spent = {"samples": len(splits.train), "seconds": time.perf_counter() - started}
    _conclude(recognizer, course, splits, {"train": spent})


def _conclude(
    recognizer: Recognizer, course: Course, splits: Splits, metrics: dict[str, dict[str, Any]]
) -> None:
    """Read the validation and test sets, and write all figures."""
    config, validation = course.config, course.validation
    if splits.val:
        workers = ranks.workers(config.data.workers)
        reader = validation.reader(recognizer, 10)
        outcomes = testing.read_shared(reader, splits.val, splits, workers)
        metrics["val"] = measure(outcomes)
        metrics["val"]["objective"] = validation.objective(metrics["val"])
        course.board.show_misread(outcomes)
    if splits.test:
        reader = testing.reader_for_test(recognizer, config, splits)
        metrics["test"] = testing.run_test(reader, config, splits, course.folder)
    testing.write_metrics(metrics, course.folder)
    results = {
        f"final/{name}_{key}": part[key]
        for name, part in metrics.items()
        for key in ("top1", "character_error_rate")
        if key in part
    }
    settings = msgspec.to_builtins(config)
    del settings["logger"], settings["callbacks"]  # a logger's arguments may hold a key
    course.board.close(settings, results)


def _check_reading(config: Config, kind: type[Recognizer]) -> None:
    """Fail now, rather than at the test that follows a long training."""
    if config.free:
        check_spelling(kind)
    if config.lexicon not in (None, "test"):
        read_lexicon(Path(config.lexicon))


def _check_validation(recognizer: Recognizer, validation: Validation, val: list[Sample]) -> None:
    readable = recognizer.can_read if validation.open else recognizer.labels.__contains__
    if lost := [sample.label for sample in val if not readable(sample.label)]:
        labels = list(dict.fromkeys(lost))
        named = ", ".join(labels[:20]) + (", ..." if len(labels) > 20 else "")
        cause = "have letters that are" if validation.open else "are"
        testing.warn(
            f"{len(lost)} of {len(val)} validation images count as errors, "
            f"as their labels {cause} not in the training data: {named}"
        )


@torch.no_grad()
def _show_augmented(
    recognizer: Recognizer, stages: list[Stage], corpus: Corpus, board: Board
) -> None:
    augments = recognizer.settings.copies or any(isinstance(s, GradientStage) for s in stages)
    if augments and corpus.preview:
        board.show_augmented(recognizer.augment(Padded.of(corpus.preview).to(recognizer.device)))
