"""What users of Lightning and Hydra expect."""

import csv
import json

import pytest
import torch
from pytorch_lightning import Callback
from pytorch_lightning.loggers import CSVLogger
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import fahr
from fahr.cli.main import main
from fahr.recognizers.shared.stages import StatisticsStage
from fahr.training.trainer import with_epochs


@pytest.fixture
def train(small_run, tmp_path):
    def run(config, *arguments):
        return main(["train", *small_run(config), *arguments, f"hydra.run.dir={tmp_path}"])

    return run


def curves(folder):
    events = EventAccumulator(str(folder)).Reload()
    return {tag: [event.value for event in events.Scalars(tag)] for tag in events.Tags()["scalars"]}


def test_max_epochs_holds_for_every_stage_of_every_recogniser(train, config, tmp_path, capsys):
    assert train(config, "trainer.max_epochs=1", "data.test=null") == 0
    shown = curves(tmp_path)
    assert {len(shown[tag]) for tag in shown if not tag.startswith(("val/", "train/"))} == {1}
    assert not any(tensor.isnan().any() for tensor in fahr.load(tmp_path).parameters())
    assert "device: " in capsys.readouterr().err


def test_a_shortened_stage_still_runs_its_schedule_from_start_to_end():
    planned = StatisticsStage("som", lambda _, __, epoch: epoch, lambda _, epoch: epoch, 12)
    short = with_epochs(planned, 3)
    assert [short.gather(None, None, epoch) for epoch in range(short.epochs)] == [0, 4, 8]
    assert [short.update(None, epoch) for epoch in range(short.epochs)] == [3, 7, 11]
    assert with_epochs(planned, 20) == planned


def test_tensorboard_shows_steps_validation_and_augmentation(trained):
    run = trained("neural_hmm")
    shown = curves(run)
    rates = shown["train/learning_rate"]
    assert len(rates) == len(shown["train/loss"]) > len(shown["network/loss"]) == 25
    assert rates[0] < max(rates) == pytest.approx(0.01, rel=0.01)
    for tag in ("val/loss", "val/character_error_rate"):
        assert len(shown[tag]) == 25
        assert shown[tag][-1] < shown[tag][0]
    assert "augmented" in EventAccumulator(str(run)).Reload().Tags()["images"]


@pytest.mark.parametrize("reading", ["free=true", "pattern=[آ-ی]{4,5}"])
def test_open_reading_is_judged_by_characters(trained, train, reading, tmp_path):
    start = [f"init={trained('neural_hmm')}", "model.rate=0.05", "trainer.max_epochs=1"]
    assert train("neural_hmm", *start, reading, "data.test=null") == 0
    val = json.loads((tmp_path / "metrics.json").read_text("utf-8"))["val"]
    assert val["objective"] == 1 - val["character_error_rate"]
    assert curves(tmp_path)["val/error"] == curves(tmp_path)["val/character_error_rate"]


def test_a_large_validation_set_is_read_less_often(train, scans, tmp_path):
    sets = [f"data.train={scans}/digits/test", f"data.val={scans}/digits/train", "data.test=null"]
    assert train("cnn", *sets, "trainer.max_epochs=20", "model.batch_size=64") == 0
    assert [len(curves(tmp_path)[tag]) for tag in ("network/loss", "val/top1")] == [20, 10]


def test_early_stopping_ends_a_stage_for_good_and_csv_shows_it(train, tmp_path):
    never_better = ["callbacks.early_stopping.min_delta=2", "callbacks.early_stopping.patience=2"]
    assert train("cnn", "logger=csv", "callbacks=early_stopping", *never_better) == 0
    assert main(["train", f"resume={tmp_path}"]) == 0
    tables = [path.read_text("utf-8").splitlines() for path in tmp_path.rglob("metrics.csv")]
    rows = [row for table in tables for row in csv.DictReader(table)]
    assert [row["step"] for row in rows if row.get("val/error")] == ["0", "1", "2"]
    assert not list(tmp_path.glob("events.*"))


class Witness(Callback):
    def __init__(self, path):
        self.path = path

    def on_train_epoch_end(self, trainer, module):
        with open(self.path, "a") as file:  # noqa: PTH123
            print(module.stage.name, "val/top1" in trainer.callback_metrics, file=file)


class OwnLogger(CSVLogger):
    pass


def test_own_loggers_and_callbacks_come_in_by_target(train, tmp_path):
    own = [
        f"+callbacks.witness._target_={__name__}.Witness",
        f"+callbacks.witness.path={tmp_path}/seen",
        "+callbacks.keep._target_=pytorch_lightning.callbacks.ModelCheckpoint",
        f"+callbacks.keep.dirpath={tmp_path}/kept",
        f"+logger.own._target_={__name__}.OwnLogger",
        f"+logger.own.save_dir={tmp_path}/own",
    ]
    assert train("gradient_hmm", "+trainer.max_epochs=1", "model.finetune.epochs=3", *own) == 0
    seen = (tmp_path / "seen").read_text().splitlines()
    assert seen == ["survey False", "som False", "baum_welch True", "finetune True"]
    assert "val/top1" in next((tmp_path / "own").rglob("metrics.csv")).read_text()
    assert list((tmp_path / "kept").glob("*.ckpt"))
    assert b"Witness" not in (tmp_path / "model.safetensors").read_bytes()


def test_a_strangers_slurm_checkpoint_is_not_loaded(trained, train, tmp_path, monkeypatch):
    stranger = torch.load(trained("cnn") / "last.ckpt", weights_only=True)
    torch.save(stranger, tmp_path / "hpc_ckpt_1.ckpt")
    monkeypatch.chdir(tmp_path)
    assert train("cnn", "seed=2", "trainer.max_epochs=1") == 0
    expected = fahr.load(tmp_path).state_dict()
    for key, value in {"NTASKS": "1", "JOB_NAME": "job", "JOB_ID": "7", "PROCID": "0"}.items():
        monkeypatch.setenv(f"SLURM_{key}", value)
    assert train("cnn", "seed=2", "trainer.max_epochs=1") == 0
    torch.testing.assert_close(fahr.load(tmp_path).state_dict(), expected, rtol=0, atol=0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("model.rate=1e9 trainer.precision=32-true", "training diverged"),
        ("callbacks=early_stopping callbacks.early_stopping.monitor=val_loss", "`val/loss`"),
        (
            "logger=null +callbacks._target_=pytorch_lightning.callbacks.LearningRateMonitor",
            "no logger",
        ),
        ("+callbacks.mine._target_=no.such", "callbacks.mine: cannot make no.such"),
        ("+trainer.logger=csv", "use logger="),
    ],
)
def test_a_bad_setting_ends_in_its_cause(train, arguments, cause, tmp_path, capsys):
    assert train("cnn", *arguments.split(), "data.test=null") == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "model.safetensors").exists()
