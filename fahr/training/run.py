"""The job behind train.py: prepare, fit, calibrate, save, test."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import torch
from pytorch_lightning.callbacks import EarlyStopping

import fahr
from fahr.data.sample import Sample
from fahr.errors import FahrError, some_of
from fahr.evaluation.alignments import AlignedPage, count_lines
from fahr.evaluation.metrics import compute_metrics
from fahr.evaluation.report import write_page_report
from fahr.files.aside import put_aside
from fahr.files.wordlists import read_lexicon
from fahr.ops.padded import Padded
from fahr.reading.protocols import check_spelling
from fahr.recognizers.registry import recognizer_type
from fahr.recognizers.shared import storage
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.training import checkpoints, ranks, testing
from fahr.training.calibrating import calibrate
from fahr.training.config import Config
from fahr.training.dataset import PreparedDataset
from fahr.training.init_model import recorded_architecture
from fahr.training.initial_metrics import Metrics, initial_metrics, warn_if_worse
from fahr.training.instantiate import callbacks, loggers
from fahr.training.optimization import Optimization
from fahr.training.rehearsal import Rehearsal
from fahr.training.run_logger import RunLogger
from fahr.training.run_setup import set_up
from fahr.training.self_training import SelfTraining
from fahr.training.splits import Splits
from fahr.training.stage_runner import StageRunner
from fahr.training.validation import Validation


def train(
    config: Config,
    folder: Path,
    device: torch.device,
    given: Mapping[str, list[Sample]] | None = None,
) -> None:
    """`given` samples stand in for the paths of `data`."""
    started = time.perf_counter()
    _check(config, recognizer_type(config.model["name"]))
    optimization = Optimization.of(config)
    optimization.check()
    stops_early = any(isinstance(c, EarlyStopping) for c in callbacks(config.callbacks))
    run_logger = RunLogger(loggers(config.logger, folder))
    saved = checkpoints.stopped(config, folder)
    setup = set_up(config, device, given, saved)
    if saved and not checkpoints.on_same_data(saved, config, folder, setup.metadata):
        del setup  # the checkpoint had a say in it
        saved, setup = None, set_up(config, device, given, None)
    recognizer, splits, dataset = setup.recognizer, setup.splits, setup.dataset
    ranks.check_same("the stage to resume", saved and saved["stage"])
    if recorded_architecture(config, saved):  # rehearsal needs the language models at once
        recognizer.restore(checkpoints.weights(folder))
    validation = Validation.of(recognizer, config, splits.val)
    _check_validation(recognizer, validation, splits.val)
    recognizer.trained_on = {
        "data": config.data.train or config.data.unlabelled or "synthetic writing",
        "samples": len(splits.train),
        "seed": config.seed,
        "started_from": config.init,
        "fahr": fahr.__version__,
        "free": setup.running_text or (bool(splits.val) and validation.free and not config.free),
    }
    if recognizer.can.learn_text:
        _announce_vocabulary(recognizer)

    stages = recognizer.stages(len(splits.train)) if splits.train else []
    if stops_early and not (splits.val and any(isinstance(s, GradientStage) for s in stages)):
        testing.warn("early stopping needs validation data and a gradient stage")
    if splits.train:
        _warn_if_unused(optimization, stages, bool(splits.val))
    _show_augmented(recognizer, stages, dataset, run_logger)
    if not saved:
        checkpoints.clear(folder)
    runner = StageRunner(config, folder, device, run_logger, validation, setup.metadata, saved)
    metrics = _learn(recognizer, stages, dataset, runner, splits)
    if ranks.rank() == 0:
        put_aside(folder / storage.FILE_NAME)  # only now: it may be this run's init=
        recognizer.save(folder)
    spent = {"samples": len(splits.train), "seconds": time.perf_counter() - started}
    _conclude(recognizer, runner, splits, {"train": spent, **metrics}, setup.pages)


def _learn(
    recognizer: Recognizer,
    stages: list[Stage],
    dataset: PreparedDataset,
    runner: StageRunner,
    splits: Splits,
) -> Metrics:
    """From the labelled images, then from the others. Returns how the start compares."""
    config = runner.config
    if config.init and "before" not in runner.identity:
        runner.identity["before"] = initial_metrics(recognizer, runner, splits)
    metrics = dict(runner.identity.get("before", {}))
    images = len(splits.train) + len(splits.unlabelled)
    rehearsal = Rehearsal.of(recognizer, images, config.seed, ranks.workers(config.data.workers))
    runner.fit(recognizer, list(map(rehearsal.added_to, stages)), dataset)
    if not splits.unlabelled:
        if config.init and not (splits.val or splits.test):
            testing.warn("nothing was measured, as there are no validation images: give data.val")
        calibrate(recognizer, dataset, config.pattern)
        return metrics
    if not config.init:  # the rounds start from here, and go by its confidences
        calibrate(recognizer, dataset, config.pattern)
        metrics = runner.checkpointed(lambda: initial_metrics(recognizer, runner, splits))
    rounds = SelfTraining(recognizer, runner, splits)
    metrics |= {"unlabelled": rounds.run(dataset, rehearsal)}
    calibrate(recognizer, dataset, config.pattern)
    rounds.write_table()
    return metrics


def _conclude(
    recognizer: Recognizer,
    runner: StageRunner,
    splits: Splits,
    metrics: dict[str, dict[str, Any]],
    pages: list[AlignedPage],
) -> None:
    """Read the validation and test sets, and write all figures."""
    config, validation = runner.config, runner.validation
    if splits.val:
        workers = ranks.workers(config.data.workers)
        reader = validation.reader(recognizer, 10)
        outcomes = testing.read_sharded(reader, splits.val, splits, workers)
        metrics["val"] = compute_metrics(outcomes, validation.open)
        metrics["val"]["objective"] = validation.objective(metrics["val"])
        runner.run_logger.show_misread(outcomes)
    if splits.test:
        reader = testing.reader_for_test(recognizer, config, splits)
        metrics["test"] = testing.run_test(reader, config, splits, runner.folder, pages)
    elif pages and ranks.rank() == 0:
        put_aside(runner.folder / testing.REPORT)
        write_page_report(pages, f"Pages of {config.data.train}", runner.folder / testing.REPORT)
    if pages:
        metrics["pages"] = count_lines(pages)
    warn_if_worse(metrics)
    testing.write_metrics(metrics, runner.folder)
    results = {
        f"final/{name}_{key}": part[key]
        for name, part in metrics.items()
        for key in ("top1", "character_error_rate")
        if key in part
    }
    # A logger's arguments may hold a key.
    settings = msgspec.to_builtins(msgspec.structs.replace(config, logger=None, callbacks=None))
    runner.run_logger.close(settings, results)


def _check(config: Config, kind: type[Recognizer]) -> None:
    """Fail now, rather than at the test that follows a long training."""
    if config.free:
        check_spelling(kind)
    if config.lexicon not in (None, "test"):
        read_lexicon(Path(config.lexicon))
    data = config.data
    for key in ("unlabelled", "compose", "text"):
        if getattr(data, key) and not kind.can.learn_text:
            raise FahrError(f"data.{key} needs model=neural_hmm, and this is {kind.name}")
    if config.vocabulary == "open" and not kind.can.learn_text:
        raise FahrError(f"vocabulary=open needs model=neural_hmm, and this is {kind.name}")
    if config.vocabulary == "closed" and data.compose:
        raise FahrError("vocabulary=closed needs a list of labels, and data.compose makes none")
    if config.vocabulary == "closed" and data.unlabelled and not (data.train or config.lexicon):
        raise FahrError("vocabulary=closed needs a list of labels: give data.train or lexicon=")
    if data.unlabelled and not (config.init or data.train or data.compose):
        raise FahrError("data.unlabelled needs a model to start from: add init=pretrained")
    if data.unlabelled and config.lexicon == "test":
        raise FahrError("lexicon=test cannot make pseudo-labels for data.unlabelled: give a file")


def _warn_if_unused(optimization: Optimization, stages: list[Stage], has_val: bool) -> None:
    by_gradient = [stage for stage in stages if isinstance(stage, GradientStage)]
    if not (by_gradient or optimization.is_default):
        testing.warn("optimizer= and scheduler= change nothing: this model has no gradient stage")
    unvalidated = [stage.name for stage in by_gradient if not (stage.validate and has_val)]
    if unvalidated and (monitor := optimization.monitor or "").startswith("val/"):
        testing.warn(
            f"stage {unvalidated[0]} has no {monitor}, so its learning rate stays constant; "
            "scheduler.monitor=train/loss needs no validation"
        )


def _announce_vocabulary(recognizer: Recognizer) -> None:
    choose = f"choose among its {len(recognizer.labels):,} labels"
    if not recognizer.reads_freely:
        line = f"closed. The model will {choose}; with vocabulary=open it spells freely"
    else:
        other = f"; vocabulary=closed makes it {choose}" if recognizer.labels else ""
        line = f"open. The model will spell freely{other}"
    if ranks.rank() == 0:
        print(f"vocabulary: {line}", file=sys.stderr)


def _check_validation(recognizer: Recognizer, validation: Validation, val: list[Sample]) -> None:
    readable = recognizer.can_read if validation.open else recognizer.labels.__contains__
    if lost := [sample.label for sample in val if not readable(sample.label)]:
        named = some_of(list(dict.fromkeys(lost)))
        cause = "have letters that are" if validation.open else "are"
        testing.warn(
            f"{len(lost)} of {len(val)} validation images count as errors, "
            f"as their labels {cause} not in the training data: {named}"
        )


@torch.no_grad()
def _show_augmented(
    recognizer: Recognizer, stages: list[Stage], dataset: PreparedDataset, run_logger: RunLogger
) -> None:
    augments = recognizer.settings.copies or any(isinstance(s, GradientStage) for s in stages)
    if augments and dataset.preview:
        run_logger.show_augmented(
            recognizer.augment(Padded.of(dataset.preview).to(recognizer.device))
        )
