"""Finished runs as their folders tell of them, grouped by settings and paired by test set."""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import yaml

from fahr.errors import FahrError
from fahr.evaluation.significance import Difference, Predictions

METRICS = (
    *("val top1", "test top1", "test top5", "test top10", "train seconds"),
    *("val character_error_rate", "test character_error_rate"),
)


@dataclass(frozen=True, eq=False)
class Run:
    folder: Path
    overrides: dict[str, str]
    config: dict[str, Any]
    metrics: dict[str, float]  # those of `METRICS` that it has
    objective: float  # on validation

    @classmethod
    def read(cls, folder: Path) -> Self:
        listed = _yaml(folder / ".hydra" / "overrides.yaml", list)
        pairs = (str(item).partition("=")[::2] for item in listed)
        overrides = {key.lstrip("+"): value for key, value in pairs}
        config = _yaml(folder / ".hydra" / "config.yaml", dict)
        try:
            parts = json.loads((folder / "metrics.json").read_bytes())
            names = (name.split() for name in METRICS)
            metrics = {f"{p} {key}": float(parts[p][key]) for p, key in names if p in parts}
            val = parts.get("val", {})
            objective = float(val.get("objective", val.get("top1", -math.inf)))
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            _warn(f"{folder} has no results")
            metrics, objective = {}, -math.inf
        return cls(folder, overrides, config, metrics, objective)

    @property
    def seed(self) -> str:
        return str(self.config.get("seed", self.overrides.get("seed", 1)))

    @property
    def settings(self) -> tuple[dict[str, Any], ...]:
        """All but the seed. Equal overrides may stand for other configs, as after an upgrade."""
        return tuple(each | {"seed": None} for each in (self.overrides, self.config))


class Pair(NamedTuple):
    run: Run
    baseline: Run
    samples: int
    top1: Difference
    character_error_rate: Difference


def find_runs(folders: Sequence[Path]) -> list[Run]:
    """Best on validation first."""
    for folder in folders:
        if not folder.is_dir():
            raise FahrError(f"{folder}: no such folder")
    found = {path.parents[1] for top in folders for path in top.rglob(".hydra/overrides.yaml")}
    if not found:
        raise FahrError(f"no runs under {', '.join(map(str, folders))}")
    return sorted(map(Run.read, sorted(found)), key=lambda run: -run.objective)


def seed_groups(runs: Iterable[Run]) -> list[list[Run]]:
    """The runs with results that differ only in their seed. A repeated seed counts once."""
    groups: list[list[Run]] = []
    for run in filter(lambda run: run.metrics, runs):
        settings = run.settings
        group = next((group for group in groups if group[0].settings == settings), None)
        if not group:
            groups.append([run])
        elif all(run.seed != other.seed for other in group):
            group.append(run)
    return groups


def paired(runs: Iterable[Run]) -> list[Pair]:
    """Each run against the first that has the same test set."""
    tested = [run for run in runs if "test top1" in run.metrics]
    by_test_set: dict[Any, list[tuple[Run, Predictions]]] = defaultdict(list)
    for run in tested if tested[1:] else []:
        try:
            predictions = Predictions.read(run.folder / "predictions.csv")
            by_test_set[predictions.test_set].append((run, predictions))
        except (FahrError, OSError) as error:
            _warn(f"{run.folder} is not compared: {error}")
    if len(by_test_set) > 1:
        _warn(f"there are {len(by_test_set)} test sets; only runs on the same one are compared")
    return [
        Pair(run, baseline, own.samples, *own.against(first))
        for (baseline, first), *others in by_test_set.values()
        for run, own in others
    ]


def _yaml(path: Path, kind: type) -> Any:
    try:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # ten times as fast
        if isinstance(found := yaml.load(path.read_bytes(), loader) or kind(), kind):
            return found
    except FileNotFoundError:
        return kind()
    except yaml.YAMLError:
        pass
    _warn(f"{path} is damaged")
    return kind()


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
