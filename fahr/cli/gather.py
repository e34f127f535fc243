"""`fahr gather`: the runs under some folders as one table, best on validation first."""

import csv
import sys
from argparse import Namespace
from statistics import fmean, stdev

from fahr.errors import FahrError
from fahr.evaluation.runs import METRICS, Run, find_runs, paired, seed_groups
from fahr.evaluation.significance import Difference

Cells = dict[str, str]  # of one row, by column

HEADLINE = ("val top1", "test top1", "val character_error_rate", "test character_error_rate")
COMPARED = ("top1", "character_error_rate")


def run(options: Namespace) -> int:
    runs, markdown = find_runs(options.folders), options.format == "markdown"
    if options.table == "seeds":
        table = _by_seeds(runs, markdown)
    elif options.table == "pairs":
        table = _by_pairs(runs)
    else:
        table = _by_runs(runs)
        if markdown:  # programs count on the columns of the CSV
            table = _beside(_beside(table, _means(runs)), _verdicts(runs))
    if markdown:
        for row in [table[0], ["---"] * len(table[0]), *table[1:]]:
            print("|", " | ".join(cell.replace("|", r"\|") for cell in row), "|")
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows(table)
    return 0


def _by_runs(runs: list[Run]) -> list[list[str]]:
    """A header, then for each run the overrides that differ and its metrics."""
    varied = _varied(runs)
    rows = [
        [
            str(run.folder),
            *(run.overrides.get(key, "") for key in varied),
            *(_number(run.metrics[name], name) if name in run.metrics else "" for name in METRICS),
        ]
        for run in runs
    ]
    return [["run", *varied, *map(_title, METRICS)], *rows]


def _by_seeds(runs: list[Run], markdown: bool) -> list[list[str]]:
    """A row for each group of runs that differ only in their seed, best on average first."""
    groups = sorted(seed_groups(runs), key=lambda group: -fmean(run.objective for run in group))
    if not groups:
        raise FahrError("none of the runs has results")
    varied, rows = [key for key in _varied(runs) if key != "seed"], []
    for group in groups:
        row = {key: group[0].overrides.get(key, "") for key in varied} | {"seeds": str(len(group))}
        for name in METRICS:
            title, cells = _title(name), _mean_and_deviation(group, name)
            if markdown:
                row[title] = " ± ".join(filter(None, cells))
            else:
                row[f"{title} mean"], row[f"{title} std"] = cells
        rows.append(row | {"runs": " ".join(sorted(str(run.folder) for run in group))})
    return _table(rows)


def _by_pairs(runs: list[Run]) -> list[list[str]]:
    rows = []
    for run, baseline, samples, *differences in paired(runs):
        row = {"run": str(run.folder), "baseline": str(baseline.folder), "samples": str(samples)}
        for name, difference in zip(COMPARED, differences, strict=True):
            row[f"{name} difference"] = f"{difference.value:+.4f}"
            row[f"{name} p"] = f"{difference.p:.4f}"
            row[f"{name} verdict"] = difference.verdict
        rows.append(row)
    if not rows:
        raise FahrError("no two runs have predictions for the same test set")
    return _table(rows)


def _means(runs: list[Run]) -> list[Cells]:
    """For each run, the mean and deviation of its group, if that has several seeds."""
    rows: dict[Run, Cells] = {}
    for group in filter(lambda group: group[1:], seed_groups(runs)):
        cells = {name: _mean_and_deviation(group, name) for name in HEADLINE}
        row = {f"mean {name}": " ± ".join(pair) for name, pair in cells.items() if all(pair)}
        rows |= {run: {"seeds": str(len(group))} | row for run in group}
    return [rows.get(run, {}) for run in runs]


def _verdicts(runs: list[Run]) -> list[Cells]:
    rows: dict[Run, Cells] = {}
    for run, baseline, _, *differences in paired(runs):
        rows[run] = {"against": f"row {runs.index(baseline) + 1}"}
        for name, difference in zip(COMPARED, differences, strict=True):
            rows[run][f"{name} difference"] = _described(difference)
    return [rows.get(run, {}) for run in runs]


def _described(difference: Difference) -> str:
    p = "p < 0.0001" if difference.p < 0.0001 else f"p = {difference.p:.4f}"
    return f"{difference.value:+.4f}, {difference.verdict} ({p})"


def _mean_and_deviation(group: list[Run], name: str) -> tuple[str, str]:
    """The sample standard deviation, which one run does not have."""
    values = [run.metrics[name] for run in group if name in run.metrics]
    mean = _number(fmean(values), name) if values else ""
    return mean, _number(stdev(values), name) if values[1:] else ""


def _varied(runs: list[Run]) -> list[str]:
    by_folder = sorted(runs, key=lambda run: run.folder)  # so that results do not move the columns
    keys = dict.fromkeys(key for run in by_folder for key in run.overrides)
    return [key for key in keys if len({run.overrides.get(key) for run in runs}) > 1]


def _table(rows: list[Cells]) -> list[list[str]]:
    header = list(dict.fromkeys(column for row in rows for column in row))
    return [header, *([row.get(column, "") for column in header] for row in rows)]


def _beside(table: list[list[str]], rows: list[Cells]) -> list[list[str]]:
    return [left + right for left, right in zip(table, _table(rows), strict=True)]


def _title(name: str) -> str:
    return name.removeprefix("train ")


def _number(value: float, name: str) -> str:
    return f"{value:.0f}" if name == "train seconds" else f"{value:.4f}"
