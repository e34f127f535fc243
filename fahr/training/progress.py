"""A run that starts from a model measures that model too, and says if it ends worse."""

import warnings
from typing import Any

from fahr.evaluation.metrics import measure
from fahr.evaluation.turning import turned
from fahr.reading.reader import Reader
from fahr.recognizers.shared.base import Recognizer
from fahr.training import ranks, testing
from fahr.training.course import Course
from fahr.training.splits import Splits

Figures = dict[str, dict[str, Any]]
_KEPT = ("samples", "top1", "character_error_rate")


def measure_start(recognizer: Recognizer, course: Course, splits: Splits) -> Figures:
    """`val_before` and `test_before`, read as the run's end will read them."""
    config = course.config
    figures: Figures = {}

    def add(name: str, reader: Reader, samples: list[Any]) -> None:
        found = measure(testing.read_shared(reader, samples, splits, workers))
        figures[f"{name}_before"] = {key: found[key] for key in _KEPT} | {"free": reader.free}

    workers = ranks.workers(config.data.workers)
    with warnings.catch_warnings(action="ignore"):  # the end of the run gives them all
        if splits.val:
            add("val", course.validation.reader(recognizer, 1), splits.val)
        if splits.test:
            reader = testing.reader_for_test(recognizer, config, splits)
            add("test", reader, turned(splits.test, config.turn, config.seed))
    return figures


def warn_if_worse(metrics: Figures) -> None:
    for name in ("val", "test"):
        if before := metrics.get(f"{name}_before"):
            key, sign = ("character_error_rate", -1) if before["free"] else ("top1", 1)
            if sign * metrics[name][key] < sign * before[key]:
                testing.warn(
                    f"the model is worse than at the start: its {key} on the {name} images went "
                    f"from {before[key]:.2%} to {metrics[name][key]:.2%}"
                )
