"""Two ranks whose shares differ as much as they can. All jobs run in one pair of processes."""

import json
from dataclasses import replace
from functools import partial

import pytest
from hydra import compose, initialize_config_dir
from PIL import Image

from fahr.cli.jobs import CONF, settings_of
from fahr.cli.overrides import quote_overrides
from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.data.synthetic import draw_text
from fahr.errors import FahrError
from fahr.training import ranks, run, self_training
from fahr.training.launch import launch
from fahr.training.stage_runner import StageRunner
from tests.conftest import SMALL_MODELS
from tests.training.test_pages import LINES, draw_page

TWO_RANKS = {"accelerator": "cpu", "strategy": "ddp", "devices": 2}
LINE = "مادر کتاب را به مدرسه برد و برادر با آب و نان به خانه آمد و باران در دریا بارید"


def settings(*overrides):
    common = ["trainer=ddp_cpu", "data.workers=0", "logger=none", "data.skip_bad=true"]
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return settings_of(compose("train", quote_overrides([*overrides, *common])))


def drawn(text, writer=1):
    return Sample(f"{text} {writer}", draw_text(text, writer), text)


def dealt(first, second):
    """Up to eight samples go to the ranks in turn."""
    return [sample for pair in zip(first, second, strict=True) for sample in pair]


def train_all(jobs, root, device):
    """Notes what each job's stages were, and the weights that this rank ended with."""
    self_training.SHARES, self_training.LEAST_SURE = (0.3, 0.9), 0
    fit, notes = StageRunner.fit, {}

    def noting(runner, recognizer, stages, dataset):
        fit(runner, recognizer, stages, dataset)
        weights = sum(float(value.double().sum()) for value in recognizer.state_dict().values())
        plan = [(stage.name, stage.epochs) for stage in stages]
        note = {"plan": plan, "weights": str(weights), "steps": runner.run_logger.steps}
        notes.setdefault(runner.folder.name, []).append(note)

    StageRunner.fit = noting
    for name, (config, given) in jobs.items():
        (root / name).mkdir(exist_ok=True)
        run.train(config, root / name, device, given)
    (root / f"{ranks.rank()}.json").write_text(json.dumps(notes))


def test_every_stage_of_every_recogniser_ends_alike_on_both_ranks(small_run, tmp_path):
    jobs = {}
    blank = [Sample(f"blank {n}", Image.new("L", (40, 40), 255), "") for n in range(4)]
    for name in SMALL_MODELS:  # the second rank has no usable image, and none to validate on
        config = settings(*small_run(name), "trainer.max_epochs=2")
        a, b, *_, c, d = read_samples(config.data.test)
        bad = [replace(sample, label=a.label) for sample in blank]
        jobs[name] = config, {"train": dealt([a, b, c, d], bad), "val": [a], "test": [d]}

    neural = [*small_run("neural_hmm"), "model.images=32"]
    words, lines = [drawn("آب", n) for n in range(4)], [drawn(LINE, n) for n in range(4)]
    none = {"val": [], "test": []}
    jobs["lines"] = settings(*neural), none | {"train": dealt(words, lines)}
    adapting = [*neural, "init=pretrained", "model.epochs=1", "data.unlabelled=given"]
    scans = dealt(lines[:1], words[:1])
    jobs["adapting"] = settings(*adapting), none | {"train": words[:1], "unlabelled": scans}

    page = Sample("page", draw_page(LINES), " ".join(LINES))  # only the first rank has one to align
    jobs["pages"] = jobs["adapting"][0], none | {"train": [page], "unlabelled": [words[0], page]}

    launch(partial(train_all, jobs, tmp_path), TWO_RANKS)
    first, second = (json.loads((tmp_path / f"{rank}.json").read_text()) for rank in range(2))
    assert first == second
    assert list(first) == list(jobs)
    assert first["lines"][0]["plan"] == [["network", 1]]  # 4 words and 4 lines of 10 are over 32
    assert [fit["plan"][0][0] for fit in first["adapting"]] == ["network", *["unlabelled"] * 2]
    for name in ("cnn", "neural_hmm", "polar_wavelet", "gradient_hmm_tuned", "adapting", "pages"):
        assert first[name][0]["steps"] > 0


def disagree(root, device):
    config = settings("model=cnn", f"model.epochs={1 + ranks.rank()}", "model.channels=4")
    given = {"train": [drawn("۱"), drawn("۲")], "val": [], "test": []}
    config.data.train = "given"
    config.data.val_fraction = 0
    with pytest.raises(FahrError, match="the ranks disagree"):
        run.train(config, root, device, given)
    if ranks.rank():
        ranks.all_gather("a question that the first rank never asks")


def test_ranks_that_disagree_end_with_an_error(tmp_path):
    with pytest.raises(FahrError, match=r"disagree on what to do next: .* rank 1 has disagree"):
        launch(partial(disagree, tmp_path), TWO_RANKS)
