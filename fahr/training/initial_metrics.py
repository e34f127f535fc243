"""A run that starts from a model measures that model too, and says if it ends worse."""

import warnings
from typing import Any

from fahr.evaluation.metrics import compute_metrics
from fahr.evaluation.rotation import rotated
from fahr.reading.reader import Reader
from fahr.recognizers.shared.base import Recognizer
from fahr.training import ranks, testing
from fahr.training.splits import Splits
from fahr.training.stage_runner import StageRunner

Metrics = dict[str, dict[str, Any]]
_KEPT = ("samples", "top1", "character_error_rate")


def initial_metrics(recognizer: Recognizer, runner: StageRunner, splits: Splits) -> Metrics:
    """`val_before` and `test_before`, read as the run's end will read them."""
    config = runner.config
    metrics: Metrics = {}

    def add(name: str, reader: Reader, samples: list[Any]) -> None:
        found = compute_metrics(testing.read_sharded(reader, samples, splits, workers))
        metrics[f"{name}_before"] = {key: found[key] for key in _KEPT} | {"free": reader.free}

    workers = ranks.workers(config.data.workers)
    with warnings.catch_warnings(action="ignore"):  # the end of the run gives them all
        if splits.val:
            add("val", runner.validation.reader(recognizer, 1), splits.val)
        if splits.test:
            reader = testing.reader_for_test(recognizer, config, splits)
            add("test", reader, rotated(splits.test, config.turn, config.seed))
    return metrics


def warn_if_worse(metrics: Metrics) -> None:
    for name in ("val", "test"):
        if before := metrics.get(f"{name}_before"):
            key, sign = ("character_error_rate", -1) if before["free"] else ("top1", 1)
            if sign * metrics[name][key] < sign * before[key]:
                testing.warn(
                    f"the model is worse than at the start: its {key} on the {name} images went "
                    f"from {before[key]:.2%} to {metrics[name][key]:.2%}"
                )
