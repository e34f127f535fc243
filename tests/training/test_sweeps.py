import csv
import io
import json
import os

import pytest
import yaml

from fahr.cli.main import main


def test_a_grid_is_gathered_into_a_table(small_run, tmp_path, capsys):
    sweep = ["model.features=directional,intensity", f"hydra.sweep.dir={tmp_path}"]
    assert main(["train", "-m", *small_run("gradient_hmm"), *sweep]) == 0
    capsys.readouterr()
    assert main(["gather", str(tmp_path), "--format", "csv"]) == 0
    rows = {
        row["model.features"]: row for row in csv.DictReader(io.StringIO(capsys.readouterr().out))
    }
    top1 = json.loads((tmp_path / "1/metrics.json").read_text("utf-8"))["test"]["top1"]
    assert rows.keys() == {"directional", "intensity"}
    assert float(rows["intensity"]["test top1"]) == pytest.approx(top1, abs=1e-4)
    assert "model" not in rows["intensity"]


def test_runs_are_ordered_by_their_objective_and_a_damaged_one_comes_last(tmp_path, capsys):
    usual = {"top1": 0.1, "character_error_rate": 0.2}
    runs = {"a": {"top1": None}, "b": usual | {"top1": 0.5}, "c": usual | {"objective": 0.8}}
    for name, val in runs.items():
        (tmp_path / name / ".hydra").mkdir(parents=True)
        (tmp_path / name / ".hydra/overrides.yaml").write_text(f"[run={name}]")
        (tmp_path / name / "metrics.json").write_text(json.dumps({"val": val}))
    assert main(["gather", str(tmp_path), "--format", "csv"]) == 0
    printed = capsys.readouterr()
    assert [row[1] for row in csv.reader(io.StringIO(printed.out))][1:] == ["c", "b", "a"]
    assert "has no results" in printed.err


def test_optuna_maximises_the_validation_accuracy(small_run, tmp_path):
    sweep = ["experiment=optuna", "hydra.sweeper.n_trials=3", f"hydra.sweep.dir={tmp_path}"]
    assert main(["train", *small_run("gradient_hmm"), *sweep]) == 0
    trials = [json.loads(path.read_text("utf-8")) for path in tmp_path.glob("*/metrics.json")]
    best = yaml.safe_load((tmp_path / "optimization_results.yaml").read_text("utf-8"))
    assert len(trials) == 3
    assert best["best_value"] == max(trial["val"]["top1"] for trial in trials)


TIMEOUT = """
import pathlib, signal
from pytorch_lightning import Callback

class Timeout(Callback):
    def on_train_epoch_start(self, trainer, _):
        with pathlib.Path(__file__).with_name("epochs").open("a+") as begun:
            begun.write(str(trainer.current_epoch))
            begun.seek(0)
            first_time = begun.read() == "01"
        if first_time:
            signal.raise_signal(signal.SIGUSR2)  # as Slurm does when time runs out
"""


def test_submitit_runs_a_job_and_requeues_it_where_it_stopped(small_run, tmp_path, monkeypatch):
    (tmp_path / "timing_out.py").write_text(TIMEOUT)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    sweep = ["hydra/launcher=submitit_local", f"hydra.sweep.dir={tmp_path}/${{now:%M%S%f}}"]
    timeout = ["+callbacks.timeout._target_=timing_out.Timeout", "trainer.max_epochs=3"]
    assert main(["train", "-m", *small_run("cnn"), *sweep, *timeout]) == 0
    assert (tmp_path / "epochs").read_text() == "0112"
    assert len(list(tmp_path.glob("*/0/model.safetensors"))) == 1
