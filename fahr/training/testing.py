"""The job behind evaluate.py, which also ends every training run."""

import json
import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import Any

import torch

from fahr.data.sample import Sample
from fahr.errors import FahrError, FahrWarning, some_of
from fahr.evaluation.alignments import AlignedPage
from fahr.evaluation.metrics import TOP_K, compute_metrics
from fahr.evaluation.outcomes import Outcome, read_labelled
from fahr.evaluation.report import write_predictions, write_report
from fahr.evaluation.rotation import rotated
from fahr.files.aside import put_aside
from fahr.files.atomic import write_atomically
from fahr.reading.reader import NO_FIT, NO_MATCH, Reader
from fahr.recognizers import model_file
from fahr.recognizers.shared.base import Recognizer
from fahr.text.normalize import label_key
from fahr.training import ranks
from fahr.training.config import Config
from fahr.training.splits import Splits

METRICS, PREDICTIONS, REPORT = "metrics.json", "predictions.csv", "report.html"


def evaluate(config: Config, folder: Path, device: torch.device) -> None:
    recognizer = model_file.load(config.checkpoint).to(device)
    splits = Splits.read(config.data, recognizer.reads, config.seed, training=False)
    reader = reader_for_test(recognizer, config, splits)
    ranks.announce(device)
    write_metrics({"test": run_test(reader, config, splits, folder)}, folder)


def reader_for_test(recognizer: Recognizer, config: Config, splits: Splits) -> Reader:
    recognizer = copy(recognizer)  # it shares the weights; training goes on in float32
    recognizer.precision = config.precision
    own_labels = [sample.label for sample in splits.test]
    lexicon = own_labels if config.lexicon == "test" else config.lexicon
    pattern, language = config.pattern, config.language
    return Reader(
        recognizer, max(TOP_K), lexicon, free=config.free, pattern=pattern, language=language
    )


def read_sharded(
    reader: Reader, samples: Sequence[Sample], splits: Splits, workers: int | None
) -> list[Outcome]:
    """Each rank reads its share; all get every outcome once, in the samples' order."""
    own = samples[ranks.shard()]
    stream = read_labelled(reader, own, splits.codes, workers)
    return ranks.unshard(list(ranks.progress("reading", len(own), stream)))


def run_test(
    reader: Reader, config: Config, splits: Splits, folder: Path, pages: Sequence[AlignedPage] = ()
) -> dict[str, Any]:
    """Read the test samples, write predictions and report, and return the figures.

    The report also shows what was left out of the training `pages`.
    """
    samples = rotated(splits.test, config.turn, config.seed)
    outcomes = read_sharded(reader, samples, splits, ranks.workers(config.data.workers))
    if bad := [f"\n  {o.sample.name}: {o.error}" for o in outcomes if _is_bad(o)]:
        fate = "left out" if config.data.skip_bad else "counted as errors"
        if len(bad) == len(outcomes):
            raise FahrError(f"none of the test images could be read:{''.join(bad)}")
        warn(f"{len(bad)} test images could not be read and are {fate}:{''.join(bad)}")
    if config.data.skip_bad:
        outcomes = [outcome for outcome in outcomes if not _is_bad(outcome)]

    outside = [] if reader.free else _outside_lexicon(reader, outcomes, splits.codes)
    missing = list(dict.fromkeys(outside))
    if missing:
        warn(f"{len(outside)} test images count as errors: the lexicon lacks {some_of(missing)}")
    spelled = reader.free or bool(config.pattern)
    metrics = compute_metrics(outcomes, spelled)
    metrics |= {"samples_outside_lexicon": len(outside), "labels_outside_lexicon": missing}
    if ranks.rank() == 0:
        for name in (PREDICTIONS, REPORT):
            put_aside(folder / name)
        write_predictions(outcomes, folder / PREDICTIONS)
        title = f"{reader.recognizer.name} on {config.data.test or 'the built-in synthetic data'}"
        write_report(outcomes, metrics, title, folder / REPORT, spelled, pages)
    return metrics


def write_metrics(metrics: Mapping[str, Any], folder: Path) -> None:
    if ranks.rank() == 0:
        put_aside(folder / METRICS)
        write_atomically(
            folder / METRICS, json.dumps(metrics, ensure_ascii=False, indent=2).encode()
        )


def warn(message: str) -> None:
    if ranks.rank() == 0:
        warnings.warn(message, FahrWarning, stacklevel=2)


def _is_bad(outcome: Outcome) -> bool:
    """A sound image that no word fits is the model's failure, and must not be skipped."""
    return outcome.error not in ("", NO_FIT, NO_MATCH)


def _outside_lexicon(
    reader: Reader, outcomes: Sequence[Outcome], codes: Mapping[str, str]
) -> list[str]:
    known = {codes.get(label_key(word), "") for word in reader.lexicon}
    samples = (outcome.sample for outcome in outcomes)
    return [s.label for s in samples if s.label not in reader.lexicon and s.code not in known]
