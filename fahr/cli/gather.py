"""`fahr gather`: the runs under some folders as one table, best on validation first."""

import csv
import json
import sys
from argparse import Namespace
from pathlib import Path

import yaml

from fahr.errors import FahrError

FIGURES = [("val", "top1"), ("test", "top1"), ("test", "top5"), ("test", "top10")]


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
    rows = [
        [str(run), *(given.get(key, "") for key in varied), *_figures(run)]
        for run, given in zip(runs, overrides, strict=True)
    ]
    rows.sort(key=lambda row: row[1 + len(varied)], reverse=True)
    return [["run", *varied, *map(" ".join, FIGURES), "seconds"], *rows]


def _overrides(run: Path) -> dict[str, str]:
    listed = yaml.safe_load((run / ".hydra" / "overrides.yaml").read_text("utf-8")) or []
    return {key.lstrip("+"): value for key, _, value in (item.partition("=") for item in listed)}


def _figures(run: Path) -> list[str]:
    try:
        metrics = json.loads((run / "metrics.json").read_text("utf-8"))
    except (OSError, ValueError):
        print(f"warning: {run} has no results", file=sys.stderr)
        metrics = {}
    rates = [f"{metrics[part][key]:.4f}" if part in metrics else "" for part, key in FIGURES]
    return [*rates, f"{metrics['train']['seconds']:.0f}" if "train" in metrics else ""]
