"""What every recogniser promises, for every model config."""

import json
from contextlib import nullcontext

import numpy as np
import pytest
import torch
from PIL import Image

import fahr
from fahr.cli.main import main
from fahr.imaging.ink import Ink, load_ink
from fahr.ops.padded import Padded


@pytest.fixture
def recognizer(trained, config):
    return fahr.load(trained(config))


@pytest.fixture
def images(recognizer, scans):
    return sorted((scans / recognizer.reads / "test").glob("*/100.png"))


@pytest.fixture
def masks(images):
    return [load_ink(image).mask for image in images]


@pytest.fixture
def trainable(config):
    if config == "primitives":
        pytest.skip("it has no weights, and its work is on graphs")


def test_it_learns_and_leaves_a_full_run_folder(trained, config):
    run = trained(config)
    test = json.loads((run / "metrics.json").read_text("utf-8"))["test"]
    assert 0.5 <= test["top1"] <= test["top5"] <= test["top10"] <= 1
    assert len((run / "predictions.csv").read_text("utf-8").splitlines()) == 1 + test["samples"]
    assert list(run.glob("events.out.tfevents.*"))
    assert (run / "report.html").exists()


@torch.no_grad()
def test_padding_changes_nothing(recognizer, masks):
    masks = [*masks, masks[0].T, np.tile(masks[1], 3)]
    alone = torch.cat([recognizer(recognizer.batch([mask])) for mask in masks])
    torch.testing.assert_close(recognizer(recognizer.batch(masks)), alone, rtol=1e-4, atol=1e-3)


def test_saving_changes_nothing(recognizer, images, tmp_path):
    recognizer.save(tmp_path / "copy.safetensors")
    assert fahr.load(tmp_path / "copy.safetensors").predict(images) == recognizer.predict(images)


def test_the_same_seed_gives_the_same_model(trained, small_run, config, tmp_path):
    assert main(["train", *small_run(config), "data.test=null", f"hydra.run.dir={tmp_path}"]) == 0
    expected = fahr.load(trained(config)).state_dict()
    torch.testing.assert_close(fahr.load(tmp_path).state_dict(), expected, rtol=0, atol=0)


def test_candidates_are_ranked_for_any_kind_of_image(recognizer, images):
    picture = Image.open(images[0])
    readings = recognizer.predict([images[0], str(images[0]), picture, np.array(picture)], top_k=3)
    assert len({tuple(c.label for c in candidates) for candidates in readings}) == 1
    scores = [candidate.score for candidate in readings[0]]
    assert scores == sorted(scores, reverse=True)
    assert 0 < sum(candidate.confidence for candidate in readings[0]) <= 1 + 1e-5


def test_a_lexicon_narrows_and_one_warning_names_the_rest(recognizer, images):
    kept = recognizer.labels.words[:2]
    with pytest.warns(fahr.FahrWarning, match="xyz, 語") as warnings:
        readings = recognizer.predict(images[:2], lexicon=[*kept, "xyz", "語"])
    assert len(warnings) == 1
    assert {candidate.label for candidates in readings for candidate in candidates} == set(kept)


@torch.no_grad()
@pytest.mark.parametrize("shape", [(1, 1), (1, 400), (400, 1), (60, 60)])
def test_extreme_shapes_give_no_nan(recognizer, shape):
    scores = recognizer(recognizer.batch([Ink.of(np.ones(shape, bool)).mask]))
    assert scores.shape == (1, len(recognizer.labels))
    assert not scores.isnan().any()
    assert not recognizer.calibration(scores).isnan().any()


def test_one_sample_of_each_label_is_enough(small_run, config, images, tmp_path):
    rows = "".join(f"{image},{image.parent.name}\n" for image in images[1:3])
    (tmp_path / "few.csv").write_text("path,label\n" + rows, "utf-8")
    few = [f"data.train={tmp_path}/few.csv", "data.test=null", f"hydra.run.dir={tmp_path}"]
    preset = config == "primitives"
    with nullcontext() if preset else pytest.warns(fahr.FahrWarning, match="not calibrated"):
        assert main(["train", *small_run(config), *few]) == 0
    with nullcontext() if preset else pytest.warns(fahr.FahrWarning, match="not calibrated"):
        [candidates] = fahr.load(tmp_path).predict(images[1])
    assert all(np.isfinite([c.score, c.confidence]).all() for c in candidates)


@pytest.mark.usefixtures("trainable")
def test_gradients_reach_the_parameters_and_the_pixels(recognizer, masks):
    ink = recognizer.batch(masks[:3])
    scores = recognizer(Padded(ink.values.requires_grad_(), ink.sizes), temperature=0.3)
    scores[scores.isfinite()].sum().backward()
    gradients = [p.grad for p in recognizer.parameters() if p.grad is not None]
    assert all(gradient.isfinite().all() for gradient in [ink.values.grad, *gradients])
    assert ink.values.grad.any()
    assert any(gradient.any() for gradient in gradients)


@pytest.mark.usefixtures("trainable")
@pytest.mark.parametrize("temperature", [0.0, 0.3])
def test_scoring_needs_no_host_sync_and_no_cpu_tensor(recognizer, masks, temperature):
    ink = recognizer.batch(masks).to("meta")
    scores = recognizer.to("meta")(ink, temperature=temperature)
    assert (scores.device.type, scores.shape) == ("meta", (len(masks), len(recognizer.labels)))


@pytest.mark.usefixtures("trainable")
@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
def test_a_gpu_trains_and_reads_as_a_cpu_does(small_run, config, images, tmp_path):
    assert main(["train", *small_run(config), "trainer=gpu", f"hydra.run.dir={tmp_path}"]) == 0
    readings = [fahr.load(tmp_path, device).predict(images, 1) for device in ("cpu", "cuda")]
    assert [c.label for [c] in readings[0]] == [c.label for [c] in readings[1]]


def test_explain_draws_a_sheet(trained, config, images, tmp_path, capsys):
    sheet = tmp_path / "sheet.png"
    assert main(["explain", str(trained(config)), str(images[1]), "-o", str(sheet)]) == 0
    assert Image.open(sheet).height > 400
    assert images[1].parent.name in capsys.readouterr().out
