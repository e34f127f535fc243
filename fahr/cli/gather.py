"""`fahr gather`: the runs under some folders as one table, best on validation first."""

import csv
import json
import math
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml

from fahr.errors import FahrError

FIGURES = [("val", "top1"), ("test", "top1"), ("test", "top5"), ("test", "top10")]
ERROR_RATES = [("val", "character_error_rate"), ("test", "character_error_rate")]


def run(options: Namespace) -> int:
    for folder in options.folders:
        if not folder.is_dir():
            raise FahrError(f"{folder}: no such folder")
    found = (path for folder in options.folders for path in folder.rglob(".hydra/overrides.yaml"))
    runs = sorted({path.parents[1] for path in found})
    if not runs:
        raise FahrError(f"no runs under {', '.join(map(str, options.folders))}")
    table = _table(runs)
    if options.format == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(table)
    else:
        table.insert(1, ["---"] * len(table[0]))
        for row in table:
            print("|", " | ".join(cell.replace("|", r"\|") for cell in row), "|")
    return 0


def _table(runs: list[Path]) -> list[list[str]]:
    """A header, then for each run the overrides that differ and its figures."""
    overrides = [_overrides(run) for run in runs]
    keys = dict.fromkeys(key for given in overrides for key in given)
    varied = [key for key in keys if len({given.get(key) for given in overrides}) > 1]
    found = zip(runs, overrides, map(_results, runs), strict=True)
    rows = [
        [str(run), *(given.get(key, "") for key in varied), *figures]
        for run, given, (_, figures) in sorted(found, key=lambda row: -row[2][0])
    ]
    names = [*map(" ".join, FIGURES), "seconds", *map(" ".join, ERROR_RATES)]
    return [["run", *varied, *names], *rows]


def _overrides(run: Path) -> dict[str, str]:
    listed = yaml.safe_load((run / ".hydra" / "overrides.yaml").read_text("utf-8")) or []
    return {key.lstrip("+"): value for key, _, value in (item.partition("=") for item in listed)}


def _results(run: Path) -> tuple[float, list[str]]:
    """The objective on validation, and the figures to show."""
    try:
        metrics = json.loads((run / "metrics.json").read_bytes())
        val = metrics.get("val", {})
        return float(val.get("objective", val.get("top1", -math.inf))), _figures(metrics)
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        print(f"warning: {run} has no results", file=sys.stderr)
        return -math.inf, _figures({})


def _figures(metrics: dict[str, Any]) -> list[str]:
    def rates(keys: list[tuple[str, str]]) -> list[str]:
        return [f"{metrics[part][key]:.4f}" if part in metrics else "" for part, key in keys]

    seconds = f"{metrics['train']['seconds']:.0f}" if "train" in metrics else ""
    return [*rates(FIGURES), seconds, *rates(ERROR_RATES)]
