import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import torch
import yaml
from PIL import Image

import fahr
from fahr.cli.main import main
from fahr.training import checkpoints
from fahr.training.modules import StageModule


def assert_same_model(run, other):
    torch.testing.assert_close(
        fahr.load(run).state_dict(), fahr.load(other).state_dict(), rtol=0, atol=0
    )


def stop_after_each_epoch(monkeypatch, every=1):
    """Ctrl-C, as soon as the run has got on a little. Returns the epochs begun."""
    start, epochs = StageModule.on_train_epoch_start, []

    def interrupted(module):
        epochs.append(module.current_epoch)
        if len(epochs) % (every + 1) == 0:
            raise KeyboardInterrupt
        start(module)

    monkeypatch.setattr(StageModule, "on_train_epoch_start", interrupted)
    return epochs


def train(*arguments):
    handler = signal.getsignal(signal.SIGINT)  # Lightning ignores Ctrl-C after the first one
    try:
        return main(["train", *arguments])
    except SystemExit as stop:
        return stop.code
    finally:
        signal.signal(signal.SIGINT, handler)


@pytest.fixture(scope="session")
def brief(small_run, made_once):
    """The overrides of a run with few epochs in each stage, and its folder when never stopped."""

    def run(config):
        epochs = 5 if config == "neural_hmm" else 2
        arguments = [*small_run(config), f"trainer.max_epochs={epochs}", "data.test=null"]
        whole = made_once(f"brief-{config}", lambda run: train(*arguments, f"hydra.run.dir={run}"))
        return arguments, whole

    return run


@pytest.mark.parametrize(
    ("config", "every"),
    [
        ("gradient_hmm_tuned", 1),
        ("baseline_hmm_tuned", 1),
        ("polar_wavelet", 1),
        ("neural_hmm", 2),
    ],
)
def test_a_run_stopped_at_any_stage_ends_the_same(brief, config, every, tmp_path, monkeypatch):
    arguments, expected = brief(config)
    stop_after_each_epoch(monkeypatch, every)
    codes = [train(*arguments, f"hydra.run.dir={tmp_path}")]
    while codes[-1] and len(codes) < 20:
        codes.append(train(f"resume={tmp_path}"))
    assert len(codes) > 2
    assert set(codes[:-1]) == {130}
    assert_same_model(tmp_path, expected)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_goes_on_when_started_again(brief, stop, tmp_path):
    arguments, expected = brief("neural_hmm")
    arguments = [*arguments, f"hydra.run.dir={tmp_path}"]
    threads = {"OMP_NUM_THREADS": str(torch.get_num_threads())}
    with subprocess.Popen(
        [sys.executable, "-m", "fahr", "train", *arguments], env=os.environ | threads
    ) as run:
        while run.poll() is None and not (tmp_path / "last.ckpt").exists():
            time.sleep(0.02)
        run.send_signal(stop)
    assert run.returncode != 0
    assert not (tmp_path / "model.safetensors").exists()
    assert train(*arguments) == 0
    assert_same_model(tmp_path, expected)


def test_changed_data_is_not_resumed(small_run, scans, tmp_path, capsys):
    table = tmp_path / "train.csv"
    rows = [f"{path},{path.parent.name}\n" for path in scans.glob("words/train/*/*.png")]
    table.write_text("".join(rows), "utf-8")
    assert (
        train(*small_run("gradient_hmm"), f"data.train={table}", f"hydra.run.dir={tmp_path}") == 0
    )
    table.write_text("".join(rows[1:]), "utf-8")
    assert train(f"resume={tmp_path}") == 1
    assert "the data have changed" in capsys.readouterr().err


def test_a_format_1_checkpoint_still_resumes(tmp_path, monkeypatch):
    """A stopped run as users have stored them: never make it anew."""
    shutil.copytree(
        Path(__file__).parents[1] / "fixtures" / "format1", tmp_path, dirs_exist_ok=True
    )
    monkeypatch.chdir(tmp_path)
    assert checkpoints.read(Path("stopped/last.ckpt"))["stage"] == 2
    assert train("resume=stopped") == 0
    assert fahr.load("stopped").predict("word-0.png")[0][0].label == "باران"


def test_a_format_2_checkpoint_still_resumes(tmp_path, monkeypatch):
    """Never make it anew."""
    shutil.copytree(Path(__file__).parents[1] / "fixtures", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "format2")
    assert checkpoints.read(Path("stopped/last.ckpt"))["format"] == 2
    assert train("resume=stopped") == 0
    assert torch.load("stopped/last.ckpt")["epoch"] == 3
    assert "باران" in fahr.load("stopped").labels


@pytest.fixture
def released(tmp_path, monkeypatch):
    """Runs that the first release stopped: never make them anew.

    Their labels hold what text rules have changed for since: vowel marks, yehs, a half-space.
    """
    shutil.unpack_archive(Path(__file__).parents[1] / "fixtures" / "stopped1.zip", tmp_path)
    monkeypatch.chdir(tmp_path)


def top1(run):
    return json.loads(Path(run, "metrics.json").read_text("utf-8"))["test"]["top1"]


@pytest.mark.usefixtures("released")
@pytest.mark.parametrize(
    ("run", "right"),  # as the first release finished them
    [
        ("gradient_hmm_tuned", 54 / 56),
        ("baseline_hmm_tuned", 48 / 56),
        ("chaincode_svm_tuned", 1),
        ("polar_wavelet", 39 / 56),
        ("neural_hmm", 48 / 56),
        ("cnn", 1),
    ],
)
def test_each_recogniser_resumes_from_format_1(run, right):
    assert train(f"resume={run}") == 0
    assert top1(run) >= right - 0.04
    assert fahr.load(run).labels.format1


@pytest.mark.usefixtures("released")
def test_format_1_survives_other_ink_its_own_command_and_a_second_stop(monkeypatch):
    image = Image.open("words/0_0.png")
    image.resize((image.width + 9, image.height)).save("words/0_0.png")
    command = yaml.safe_load(Path("neural_hmm/.hydra/overrides.yaml").read_text("utf-8"))
    epochs = stop_after_each_epoch(monkeypatch, 3)
    with pytest.warns(fahr.FahrWarning, match="from an earlier fahr"):
        assert train(*command, "hydra.run.dir=neural_hmm") == 130
    assert checkpoints.read(Path("neural_hmm/last.ckpt"))["format"] == 2
    assert train(*command, "hydra.run.dir=neural_hmm") == 0
    assert epochs == [20, 21, 22, 23, 23, 24]
    assert top1("neural_hmm") > 0.8
