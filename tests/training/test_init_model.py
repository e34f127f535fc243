"""A stopped run goes on when the model that it started from has become another."""

import json
import shutil
from pathlib import Path

import pytest
import torch

import fahr
from fahr.recognizers import model_file
from fahr.training import init_model
from tests.training.test_resume import assert_same_model, stop_after_each_epoch, train

OTHER = Path(__file__).parents[1] / "fixtures/format2/neural_hmm.safetensors"


@pytest.fixture
def command(scans):
    data = ["data=files", f"data.train={scans}/words/test", f"data.val={scans}/words/test"]
    return ["model=neural_hmm", "model.epochs=2", *data, "trainer.enable_progress_bar=false"]


def test_pretrained_may_change_between_stop_and_resume(command, tmp_path, monkeypatch):
    whole, stopped = tmp_path / "whole", tmp_path / "stopped"
    assert train(*command, "init=pretrained", f"hydra.run.dir={whole}") == 0
    stop_after_each_epoch(monkeypatch)
    assert train(*command, "init=pretrained", f"hydra.run.dir={stopped}") == 130
    monkeypatch.setattr(model_file, "PRETRAINED", OTHER)
    assert train(f"resume={stopped}") == 0
    assert_same_model(stopped, whole)
    first, second = (json.loads((run / "metrics.json").read_bytes()) for run in (whole, stopped))
    assert second["val_before"] == first["val_before"]


def test_a_run_of_release_0_2_knows_the_shape_of_its_pretrained(command, tmp_path, monkeypatch):
    old = model_file.rebuild(init_model._PRETRAINED_0_2)
    assert old.network.head.weight.shape[:2] == (69, 256)
    old.save(tmp_path / "old.safetensors")
    stop_after_each_epoch(monkeypatch)
    monkeypatch.setattr(model_file, "PRETRAINED", tmp_path / "old.safetensors")
    assert (
        train(*command, "init=pretrained", "model.rehearsal=0", f"hydra.run.dir={tmp_path}") == 130
    )
    checkpoint = torch.load(tmp_path / "last.ckpt")
    kept = ("format", "settings", "data", "format1", "stage", "notes", "steps", "stopped", "best")
    checkpoint["fahr"] = {key: checkpoint["fahr"][key] for key in kept} | {"release": "0.2.0"}
    torch.save(checkpoint, tmp_path / "last.ckpt")
    monkeypatch.setattr(model_file, "PRETRAINED", OTHER)
    assert train(f"resume={tmp_path}") == 0
    assert fahr.load(tmp_path).alphabet.units == old.alphabet.units


def test_a_run_that_starts_anew_takes_the_real_weights(command, scans, tmp_path, monkeypatch):
    data = shutil.copytree(scans / "words/test", tmp_path / "data")
    command = [*command, f"init={OTHER}", f"data.train={data}"]
    with monkeypatch.context() as patch:
        stop_after_each_epoch(patch)
        assert train(*command, f"hydra.run.dir={tmp_path}/again") == 130
    next(data.glob("*/*.png")).unlink()
    with pytest.warns(fahr.FahrWarning, match="restarting"):
        assert train(*command, f"hydra.run.dir={tmp_path}/again") == 0
    assert train(*command, f"hydra.run.dir={tmp_path}/fresh") == 0
    assert_same_model(tmp_path / "again", tmp_path / "fresh")
