"""The examples of docs/extending.md, and how plug-ins are found."""

import json
import os
import pickle
import re
import sys
from pathlib import Path

import pytest
import torch
from torch import nn

import fahr
from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.extend import Recognizer, register_network, register_recognizer
from fahr.imaging.ink import load_ink
from fahr.recognizers import plugins
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.training.checkpoints import _settings
from fahr.training.config import Config, DataConfig
from tests.training.test_resume import assert_same_model, stop_after_each_epoch, train

PAGE = (Path(__file__).parents[1] / "docs/extending.md").read_text("utf-8")
EXAMPLES = dict(zip(("crnn", "mlp"), re.findall("```python\n(.*?)```", PAGE, re.S), strict=True))
SMALL = {"network": "crnn", "network_args": {"channels": 4, "hidden": 16}}
WORDS = ["سلام", "کتاب"]


def forget():
    for name in EXAMPLES:
        sys.modules.pop(name, None)
    plugins.networks.registered.clear()
    plugins.recognizers.registered.clear()


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """The examples, each in a file that FAHR_PLUGINS names."""
    (folder := tmp_path / "plugins").mkdir()
    for name, code in EXAMPLES.items():
        (folder / f"{name}.py").write_text(code, "utf-8")
    monkeypatch.setenv(plugins.VARIABLE, os.pathsep.join(map(str, folder.iterdir())))
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield folder
    forget()


@pytest.fixture
def crnn_run(scans):
    network = ["model.network=crnn", "+model.network_args={channels:8,hidden:24,dropout:0.1}"]
    settings = ["model.batch_size=6", "model.distortion=0.3", "trainer.precision=32-true"]
    return ["model=neural_hmm", *network, *settings, *data(scans / "words")]


def data(folder):
    sets = [f"data.train={folder}/train", f"data.test={folder}/test"]
    return ["data=files", *sets, "trainer.enable_progress_bar=false"]


def metrics(run):
    return json.loads((run / "metrics.json").read_text("utf-8"))


def test_a_network_learns_on_two_ranks_and_serves_as_a_start(crnn_run, scans, tmp_path):
    run = tmp_path / "run"
    assert train(*crnn_run, "model.epochs=25", "trainer=ddp_cpu", f"hydra.run.dir={run}") == 0
    assert metrics(run)["test"]["top1"] > 0.5
    assert (run / "report.html").exists()
    new = [(draw_text(word, writer), word) for word in ("گل", "کتاب") for writer in range(3)]
    adapted = fahr.train("neural_hmm", new, new, init=run, epochs=1, folder=tmp_path / "new")
    assert adapted.settings.network_args["hidden"] == 24
    assert adapted.can_read("گلاب") and not fahr.load(run).can_read("گلاب")
    copy = pickle.loads(pickle.dumps(adapted))
    [[best]] = copy.predict(draw_text("مدرسه", 1), 1, fahr.load(run).labels.words)
    assert best.label == "مدرسه"


def test_a_network_s_run_is_resumed(crnn_run, tmp_path, monkeypatch):
    arguments = [*crnn_run, "model.epochs=2", "data.test=null"]
    assert train(*arguments, f"hydra.run.dir={tmp_path}/whole") == 0
    stop_after_each_epoch(monkeypatch)
    assert train(*arguments, f"hydra.run.dir={tmp_path}/stopped") == 130
    assert train(f"resume={tmp_path}/stopped") == 0
    assert_same_model(tmp_path / "stopped", tmp_path / "whole")


def test_a_run_from_before_network_args_goes_on():
    before, empty, given = (
        Config(DataConfig(), {}, 1, model={"name": "neural_hmm"} | more)
        for more in ({}, {"network_args": {}}, {"network_args": {"layers": 2}})
    )
    assert _settings(before) == _settings(empty) != _settings(given)


@torch.no_grad()
def test_a_network_never_sees_padding():
    model = build("neural_hmm", SMALL, Lexicon(WORDS)).eval()
    masks = [load_ink(draw_text(word, 1)).mask for word in ("سلام", "ا", "کتاب سلام", "سلام")]
    alone = torch.cat([model(model.batch([mask])) for mask in masks])
    torch.testing.assert_close(model(model.batch(masks)), alone)


def test_a_recogniser_is_trained_resumed_and_adapted(scans, tmp_path, monkeypatch, capsys):
    arguments = ["model=mlp", "model.hidden=64", *data(scans / "digits")]
    whole, stopped, adapted = (tmp_path / name for name in ("whole", "stopped", "adapted"))
    assert train(*arguments, f"hydra.run.dir={whole}") == 0
    assert metrics(whole)["test"]["top1"] > 0.5
    assert train(*arguments, "model.epochs=1", f"init={whole}", f"hydra.run.dir={adapted}") == 0
    assert metrics(adapted)["test_before"]["top1"] == metrics(whole)["test"]["top1"]
    other = ["model=mlp", *data(scans / "letters"), f"init={whole}"]
    assert train(*other, f"hydra.run.dir={tmp_path}/other") == 1
    assert "the same labels" in capsys.readouterr().err
    stop_after_each_epoch(monkeypatch, 20)
    assert train(*arguments, f"hydra.run.dir={stopped}") == 130
    assert train(f"resume={stopped}") == 0
    assert_same_model(stopped, whole)


@pytest.mark.parametrize(
    ("recognizer", "settings", "entry"),
    [
        ("neural_hmm", SMALL, "[fahr.networks]\ncrnn = crnn:CRNN"),
        ("mlp", {}, "[fahr.recognizers]\nmlp = mlp:MLP"),
    ],
)
def test_a_file_says_where_its_plug_in_came_from(
    recognizer, settings, entry, files, tmp_path, monkeypatch
):
    build(recognizer, settings, Lexicon(WORDS)).save(tmp_path / "loose")
    monkeypatch.delenv(plugins.VARIABLE)
    forget()
    with pytest.raises(fahr.FahrError, match=r"needs the plug-in.*FAHR_PLUGINS"):
        fahr.load(tmp_path / "loose")

    for path in files.glob("*.py"):  # an entry point needs no decorator
        path.write_text(re.sub("@register.*\n", "", path.read_text("utf-8")), "utf-8")
    (about := files / "my_models-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: my-models\nVersion: 1\n")
    (about / "entry_points.txt").write_text(entry)
    fahr.load(tmp_path / "loose").save(tmp_path / "packed")
    assert entry.split()[-1].partition(":")[2].encode() not in (tmp_path / "packed").read_bytes()
    sys.path.remove(str(files))
    with pytest.raises(fahr.FahrError, match="install the package my-models"):
        fahr.load(tmp_path / "packed")


def test_a_network_whose_code_has_changed_is_named(tmp_path):
    build("neural_hmm", SMALL, Lexicon(WORDS)).save(tmp_path)

    @register_network("crnn")
    class Larger(sys.modules["crnn"].CRNN):
        def __init__(self, **sizes):
            super().__init__(**sizes, layers=2)

    with pytest.raises(fahr.FahrError, match="crnn has changed since"):
        fahr.load(tmp_path)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"network": "os.system"}, "unknown network 'os.system'; choose from lines, words, crnn"),
        ({"network": "crnn", "network_args": {"hiden": 8}}, "'crnn': .*'hiden'"),
        ({"network": "lines", "network_args": {"hidden": 8}}, "for a network of your own"),
        ({"network": "flat"}, r"must give \(2, frames, 8\)"),
    ],
)
def test_a_mistake_in_a_network_is_named(settings, cause):
    register_network("flat")(lambda height, outputs: nn.Flatten())
    with pytest.raises(fahr.FahrError, match=cause):
        build("neural_hmm", settings, Lexicon(WORDS))


def test_init_does_not_replace_an_own_network_in_silence():
    with pytest.raises(fahr.FahrError, match="'crnn' cannot start from a model with 'lines'"):
        build("neural_hmm", SMALL, Lexicon(WORDS)).adopt(fahr.load("pretrained"))


def test_a_bad_registration_is_refused():
    with pytest.raises(fahr.FahrError, match="fahr's own networks"):
        register_network("lines")(nn.Flatten)
    with pytest.raises(fahr.FahrError, match="lacks settings_type, extract, prepare"):
        register_recognizer(type("Half", (Recognizer,), {"name": "half"}))


@pytest.mark.parametrize(
    ("name", "code", "cause"),
    [("gone", None, "no such"), ("broken", "1 / 0", "ZeroDivision"), ("json", "", "rename it")],
)
def test_a_bad_file_is_named(name, code, cause, files, monkeypatch, capsys):
    if code is not None:
        (files / f"{name}.py").write_text(code)
    monkeypatch.setenv(plugins.VARIABLE, str(files / f"{name}.py"))
    assert main(["train", "model=mlp"]) == 1
    assert re.search(rf"{name}\.py: {cause}", capsys.readouterr().err)
