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
from fahr.synthesis.pages import lettering
from fahr.text.corpus import TextCorpus
from fahr.text.lexicon import Lexicon
from fahr.training import checkpoints
from fahr.training.config import Config, DataConfig
from fahr.training.modules import StageModule
from fahr.training.page_network import data as page_images
from tests.training.command import train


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


@pytest.fixture
def stopped(brief, tmp_path, monkeypatch):
    """The command of a run that stopped after three epochs, and its folder when never stopped."""
    arguments, expected = brief("neural_hmm")
    with monkeypatch.context() as patch:
        stop_after_each_epoch(patch, 3)
        assert train(*arguments, f"hydra.run.dir={tmp_path}") == 130
    return [*arguments, f"hydra.run.dir={tmp_path}"], expected


def changed(data, place):
    return (
        data[:place] + bytes(byte ^ 0x55 for byte in data[place : place + 64]) + data[place + 64 :]
    )


def test_no_damage_to_a_checkpoint_goes_unnoticed(tmp_path):
    sound = Path(__file__).parents[1] / "fixtures/format1/stopped/last.ckpt"
    data, path, noticed = sound.read_bytes(), tmp_path / "last.ckpt", 0
    places = range(0, len(data), len(data) // 150)
    for damaged in [*(changed(data, place) for place in places), *(data[:n] for n in places)]:
        path.write_bytes(damaged)
        try:
            checkpoints.read(path)
        except fahr.FahrError:
            noticed += 1
        else:  # it hit only padding
            states = (torch.load(each)["state_dict"] for each in (path, sound))
            torch.testing.assert_close(*states, rtol=0, atol=0)
    assert noticed > 1.9 * len(places)


@pytest.mark.parametrize("requeued", [False, True])
def test_a_damaged_checkpoint_gives_way_to_the_one_before(stopped, requeued, tmp_path, monkeypatch):
    command, expected = stopped
    data = (tmp_path / "last.ckpt").read_bytes()
    middle = len(data) // 2
    (tmp_path / "last.ckpt").write_bytes(data[:middle] if requeued else changed(data, middle))
    epochs = stop_after_each_epoch(monkeypatch, 100)
    with pytest.warns(fahr.FahrWarning, match=r"last\.ckpt: damaged.*from .*previous\.ckpt"):
        assert train(*command if requeued else [f"resume={tmp_path}"]) == 0
    assert epochs == [2, 3, 4]
    assert_same_model(tmp_path, expected)


def test_with_no_sound_checkpoint_only_a_requeued_job_starts_anew(stopped, tmp_path, capsys):
    command, expected = stopped
    for name in ("last.ckpt", "previous.ckpt"):
        (tmp_path / name).write_bytes(b"")
    assert train(f"resume={tmp_path}") == 1
    assert "last.ckpt: damaged" in capsys.readouterr().err
    with pytest.warns(fahr.FahrWarning, match="damaged.*restarting"):
        assert train(*command) == 0
    assert_same_model(tmp_path, expected)


def test_a_config_that_is_cut_short_is_named_and_the_first_command_goes_on(
    stopped, tmp_path, capsys, monkeypatch
):
    path = tmp_path / ".hydra/config.yaml"
    data = path.read_bytes()
    capsys.readouterr()
    for end in (0, 3, data.index(b"model:") + 9, data.index(b"  precision"), len(data) // 2):
        path.write_bytes(data[:end])
        assert train(f"resume={tmp_path}") == 1
        [line] = capsys.readouterr().err.splitlines()
        assert f"{path}: damaged or truncated" in line
    epochs = stop_after_each_epoch(monkeypatch, 100)
    assert train(*stopped[0]) == 0
    assert epochs == [3, 4]


@pytest.mark.parametrize(
    "change", ["lexicon", "words", "text", "pattern", "language", "free", "vocabulary", "nothing"]
)
def test_all_that_steers_self_training_tells_runs_apart(change, tmp_path):
    words, texts = tmp_path / "words.txt", {"fa": TextCorpus(["آب"], {})}
    words.write_text("آب\nنان", "utf-8")
    config = Config(DataConfig(unlabelled="scans"), {}, 1, lexicon=str(words), resume=str(tmp_path))
    metadata = checkpoints.identity(config, Lexicon(), 7, texts)
    torch.save({"fahr": metadata}, tmp_path / "last.ckpt")

    def resumed():
        own = checkpoints.identity(config, Lexicon(), 7, texts)
        saved = checkpoints.stopped(config, tmp_path)
        return checkpoints.on_same_data(saved, config, tmp_path, own)

    others = {
        "lexicon": None,
        "pattern": ".+",
        "language": "ar",
        "free": True,
        "vocabulary": "open",
    }
    if change == "nothing":
        assert resumed() == metadata
        return
    if change == "words":
        words.write_text("آب\nباد", "utf-8")
    elif change == "text":
        texts["fa"] = TextCorpus(["نان"], {})
    else:
        setattr(config, change, others[change])
    with pytest.raises(fahr.FahrError, match="have changed"):
        resumed()


def test_a_format_1_checkpoint_still_resumes(tmp_path, monkeypatch):
    """A stopped run as users have stored them: never make it anew."""
    shutil.copytree(
        Path(__file__).parents[1] / "fixtures" / "format1", tmp_path, dirs_exist_ok=True
    )
    monkeypatch.chdir(tmp_path)
    assert checkpoints.read(Path("stopped/last.ckpt"))["stage"] == 2
    assert train("resume=stopped") == 0
    assert fahr.load("stopped").predict("word-0.png")[0][0].label == "باران"


@pytest.mark.parametrize("requeued", [False, True])
def test_a_format_2_checkpoint_still_resumes(requeued, tmp_path, monkeypatch):
    """Never make it anew. Its own command goes on too, though the defaults have moved."""
    shutil.copytree(Path(__file__).parents[1] / "fixtures", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "format2")
    assert checkpoints.read(Path("stopped/last.ckpt"))["format"] == 2
    command = yaml.safe_load(Path("stopped/.hydra/overrides.yaml").read_text("utf-8"))
    epochs = stop_after_each_epoch(monkeypatch, 100)
    assert train(*[*command, "hydra.run.dir=stopped"] if requeued else ["resume=stopped"]) == 0
    assert epochs[0] > 0
    assert torch.load("stopped/last.ckpt")["epoch"] == 3
    assert "باران" in fahr.load("stopped").labels


@pytest.mark.parametrize(("run", "last_epoch"), [("stopped", 3), ("stopped_page_network", 2)])
def test_the_checkpoints_of_version_0_3_still_resume(run, last_epoch, tmp_path, monkeypatch):
    """Never make them anew. Both had finished two epochs."""
    shutil.copytree(Path(__file__).parents[1] / "fixtures", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "release_0_3")
    monkeypatch.setattr(lettering, "STYLES", 4)  # for speed
    monkeypatch.setattr(page_images, "VALIDATION_IMAGES", 4)
    assert train(f"resume={run}") == 0
    assert torch.load(f"{run}/last.ckpt")["epoch"] == last_epoch
    assert Path(run, "metrics.json").exists()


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
    assert fahr.load(run).labels.rules.version == 1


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
