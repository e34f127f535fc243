import json
import shutil

import msgspec
import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf
from PIL import Image
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import fahr
from fahr.cli.jobs import CONF
from fahr.cli.main import main
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.training.config import checked
from fahr.training.page_network.run import Settings as PageNetworkSettings

CHOICES = sorted(f"{path.parent.name}={path.stem}" for path in CONF.glob("*/*.yaml"))


def metrics(run):
    return json.loads((run / "metrics.json").read_text("utf-8"))


@pytest.mark.parametrize("choice", CHOICES)
def test_every_config_composes(choice):
    with initialize_config_dir(str(CONF), version_base="1.3"):
        config = checked(OmegaConf.to_container(compose("train", [choice])))
    if (name := config.model["name"]) == "page_network":  # it is no recogniser
        assert msgspec.convert(config.model, PageNetworkSettings).steps == config.model["steps"]
    else:
        del config.model["name"]
        assert build(name, config.model, Lexicon(["با", "نا"])).name == name


def test_tensorboard_shows_the_training(trained):
    events = EventAccumulator(str(trained("gradient_hmm"))).Reload()
    likelihoods = [event.value for event in events.Scalars("baum_welch/log_likelihood")]
    assert len(likelihoods) == len(events.Scalars("val/top1")) == 4
    assert likelihoods == sorted(likelihoods)
    assert "som/codebook_use" in events.Tags()["images"]
    assert b"model/map_side" in events.PluginTagToContent("hparams")["_hparams_/session_start_info"]


def test_misread_validation_images_are_shown(small_run, scans, tmp_path):
    shutil.copytree(scans / "words/test/سلام", tmp_path / "val/کتاب")
    wrong = [f"data.val={tmp_path}/val", f"hydra.run.dir={tmp_path}"]
    assert main(["train", *small_run("gradient_hmm"), *wrong]) == 0
    assert "misread" in EventAccumulator(str(tmp_path)).Reload().Tags()["images"]


def test_all_bad_samples_are_listed_and_may_be_skipped(small_run, scans, tmp_path, capsys):
    folder = shutil.copytree(scans / "words/train", tmp_path / "داده (1)")
    (folder / "سلام/empty.png").touch()
    Image.new("L", (90, 40), 255).save(folder / "کتاب/blank.png")
    arguments = [
        "train",
        *small_run("gradient_hmm"),
        f"data.train={folder}",
        f"hydra.run.dir={tmp_path}",
    ]
    assert main(arguments) == 1
    error = capsys.readouterr().err
    assert all(part in error for part in ("2 bad samples", "empty.png", "blank.png"))
    assert not (tmp_path / "last.ckpt").exists()
    with pytest.warns(fahr.FahrWarning, match="skipping 2"):
        assert main([*arguments, "data.skip_bad=true"]) == 0
    assert sum(metrics(tmp_path)[part]["samples"] for part in ("train", "val")) == 50


def test_labels_outside_the_lexicon_count_as_errors(trained, scans, tmp_path):
    (tmp_path / "words.txt").write_text("باران\nكتاب\n", "utf-8")
    data = ["data=files", f"data.test={scans}/words/test", f"lexicon={tmp_path}/words.txt"]
    with pytest.warns(fahr.FahrWarning, match="9 test images count as errors"):
        assert (
            main(
                [
                    "evaluate",
                    f"checkpoint={trained('gradient_hmm')}",
                    *data,
                    f"hydra.run.dir={tmp_path}",
                ]
            )
            == 0
        )
    assert (metrics(tmp_path)["test"]["samples"], metrics(tmp_path)["test"]["top5"]) == (15, 0.4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train model=nothing", "choose from baseline_hmm"),
        ("train model.map_side=0", "model.map_side"),
        ("train model.colour=1", "colour"),
        ("train data=files", "give data.train"),
        ("train data=files data.train=absent.csv", "absent.csv"),
        ("train free=true", "cannot spell freely"),
        ("train resume=absent", "not the folder of a training run"),
        ("evaluate", "give checkpoint"),
        ("evaluate checkpoint=absent.safetensors", "no such model file"),
    ],
)
def test_a_mistake_gets_one_line(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_paper_settings_read_real_words(shared_data, tmp_path):
    data = ["data=iranshahr_198", f"data.root={shared_data}", f"hydra.run.dir={tmp_path}"]
    assert main(["train", *data]) == 0
    assert metrics(tmp_path)["test"]["top1"] > 0.55
