"""Two gloo ranks against one."""

import json

import pytest
import torch

import fahr
from fahr.cli.main import main
from fahr.imaging.ink import load_ink


def metrics(run):
    return json.loads((run / "metrics.json").read_text("utf-8"))


@pytest.mark.parametrize(
    "config", ["gradient_hmm_tuned", "baseline_hmm_tuned", "chaincode_svm", "polar_wavelet_tuned"]
)
def test_two_ranks_arrive_at_the_model_of_one(small_run, scans, config, tmp_path):
    plain = [] if "svm" in config else ["model.finetune.epochs=0"]
    for trainer in ("cpu", "ddp_cpu"):
        arguments = [
            *plain,
            "trainer.max_epochs=3",
            f"trainer={trainer}",
            f"hydra.run.dir={tmp_path / trainer}",
        ]
        assert main(["train", *small_run(config), *arguments]) == 0
    one, two = fahr.load(tmp_path / "cpu"), fahr.load(tmp_path / "ddp_cpu")
    ink = one.batch(load_ink(path).mask for path in (scans / one.reads).glob("test/*/*.png"))
    torch.testing.assert_close(two(ink), one(ink), rtol=1e-3, atol=1e-2)
    for key in ("samples", "top1"):
        assert metrics(tmp_path / "ddp_cpu")["test"][key] == metrics(tmp_path / "cpu")["test"][key]
    assert len(list((tmp_path / "ddp_cpu").glob("events.*"))) == 1


@pytest.mark.parametrize("config", ["neural_hmm", "cnn"])
def test_two_ranks_train_a_network(small_run, config, tmp_path):
    assert main(["train", *small_run(config), "trainer=ddp_cpu", f"hydra.run.dir={tmp_path}"]) == 0
    assert metrics(tmp_path)["test"]["top1"] > 0.5


def test_a_multirun_with_ranks_survives_its_second_job(small_run, tmp_path):
    """The jobs end with fine-tuning, so that EM and gradients meet under DDP."""
    sweep = ["trainer=ddp_cpu", "trainer.max_epochs=1", "seed=1,2", f"hydra.sweep.dir={tmp_path}"]
    assert main(["train", "-m", *small_run("gradient_hmm_tuned"), *sweep]) == 0
    assert [metrics(tmp_path / job)["test"]["samples"] for job in "01"] == [15, 15]
