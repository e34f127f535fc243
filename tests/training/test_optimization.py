import math

import pytest
import torch
from hydra import compose, initialize_config_dir
from pytorch_lightning import Callback

import fahr
from fahr.cli.jobs import CONF, settings_of
from fahr.cli.main import main
from fahr.cli.overrides import quote_overrides
from fahr.recognizers.shared.stages import GradientStage, StatisticsStage
from fahr.training import checkpoints
from fahr.training.config import Config, DataConfig
from fahr.training.modules import StageModule
from fahr.training.muon import Muon
from fahr.training.optimization import Optimization

SCHEDULERS = "torch.optim.lr_scheduler"
CHOICES = sorted(
    f"{path.parent.name}={path.stem}"
    for group in ("optimizer", "scheduler")
    for path in CONF.glob(f"{group}/*.yaml")
    if path.stem != "custom"
)


def config_of(overrides):
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return settings_of(compose("train", quote_overrides(overrides.split())))


def stage_of(*rates, **options):
    groups = [([torch.nn.Parameter(torch.ones(2))], rate) for rate in rates]
    return GradientStage("network", None, groups, 4, **options)


def history(optimizer, scheduler, steps, key="lr"):
    values = []
    for _ in range(steps):
        values.append([group[key] for group in optimizer.param_groups])
        optimizer.step()
        if scheduler:
            scheduler.step()
    return values


def made(overrides, stage, steps=20):
    optimization = Optimization.of(config_of(overrides))
    optimization.check()
    [stage] = optimization.with_rate([stage])
    optimizer = optimization.make_optimizer(stage)
    return optimizer, optimization.make_scheduler(optimizer, steps, stage.epochs)


@pytest.mark.parametrize("muon", [False, True])
def test_the_default_is_the_models_optimiser_under_one_cycle(muon):
    assert Optimization.of(config_of("")) == Optimization.of(Config(DataConfig(), {}, 1))
    optimizer, scheduler = made("", stage_of(0.1, 0.02, weight_decay=0.3, muon=muon))
    peer = torch.optim.AdamW([{"params": [torch.ones(1)]} for _ in range(2)], weight_decay=0.3)
    cycle = torch.optim.lr_scheduler.OneCycleLR(peer, [0.1, 0.02], 20, pct_start=0.15)
    assert type(optimizer) is (Muon if muon else torch.optim.AdamW)
    for key in ("lr", "betas", "weight_decay"):
        assert history(optimizer, scheduler, 6, key) == history(peer, cycle, 6, key)


@pytest.mark.parametrize("choice", CHOICES)
def test_every_choice_peaks_at_the_rate(choice):
    optimizer, scheduler = made(f"{choice} optimizer.lr=0.5", stage_of(0.1))
    stepped = None if "plateau" in choice else scheduler
    assert max(history(optimizer, stepped, 19)) == pytest.approx([0.5])


def test_lr_keeps_the_ratios_within_and_between_stages():
    stages = [StatisticsStage("em", None, None), stage_of(0.5, 2.0), stage_of(0.04)]
    scaled = Optimization.of(config_of("optimizer.lr=0.1")).with_rate(stages)
    assert scaled[0] is stages[0]
    assert [rate for s in scaled[1:] for _, rate in s.rates] == pytest.approx([0.025, 0.1, 0.002])


@pytest.mark.parametrize(
    ("overrides", "key", "value"),
    [
        ("optimizer=sgd optimizer.momentum=0.5", "momentum", 0.5),
        ("optimizer=muon optimizer.betas=[0.8,0.9]", "betas", (0.8, 0.9)),
        ("optimizer.weight_decay=0", "weight_decay", 0),
        ("optimizer._target_=torch.optim.Adagrad", "weight_decay", 0),  # it has no momentum
        ("scheduler=null", "lr", 0.1),
        ("scheduler.pct_start=0.05", "weight_decay", 0.3),  # a warm-up of one step
    ],
)
def test_a_setting_holds_at_every_step(overrides, key, value):
    assert history(*made(overrides, stage_of(0.1, weight_decay=0.3)), 9, key) == [[value]] * 9


class Unsaveable(torch.optim.lr_scheduler.ConstantLR):
    def state_dict(self):
        return {"helper": Callback()}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("optimizer=lion", "choose from adam, adamw"),
        ("optimizer.lr=fast", "optimizer.lr must be a number above 0"),
        ("optimizer.lr=0", "optimizer.lr must be a number above 0"),
        ("+optimizer.momentum=0.9", "optimizer.momentum: AdamW has no such argument; it takes lr"),
        ("optimizer=sgd optimizer.momentum=-1", "cannot make SGD: Invalid momentum"),
        ("optimizer._target_=torch.optim.Nope", "cannot import torch.optim.Nope"),
        ("optimizer._target_=torch.nn.Linear", "is not a torch Optimizer"),
        ("optimizer._target_=torch.optim.SparseAdam", "SparseAdam cannot take a step"),
        ("scheduler=custom", "scheduler._target_"),
        (f"scheduler=custom scheduler._target_={SCHEDULERS}.StepLR", "step_size"),
        (f"scheduler=custom scheduler._target_={__name__}.Unsaveable", "could not be resumed"),
        ("scheduler=constant +scheduler.gamma=0.5", "needs a scheduler._target_"),
        ("scheduler.interval=batch", "must be step or epoch"),
        ("+scheduler.monitor=val/loss", "only for scheduler=plateau"),
        ("scheduler=plateau scheduler.monitor=val_loss", "one of val/loss"),
        ("scheduler=plateau scheduler.monitor=val/top1", "needs scheduler.mode=max"),
    ],
)
def test_a_mistake_gets_one_line_before_any_data_is_read(arguments, cause, tmp_path, capsys):
    absent = ["data=files", "data.train=absent", f"hydra.run.dir={tmp_path}"]
    assert main(["train", "model=cnn", *absent, *arguments.split()]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize("from_earlier_release", [False, True])
@pytest.mark.parametrize("change", ["optimizer=sgd", "optimizer.lr=0.1", "scheduler.pct_start=0.3"])
def test_they_tell_runs_apart(change, from_earlier_release, tmp_path):
    saved = checkpoints._settings(config_of("")) | {"format": 2}
    if from_earlier_release:
        del saved["optimization"]
    torch.save({"fahr": saved}, tmp_path / "last.ckpt")
    assert checkpoints.stopped(config_of(""), tmp_path)
    with pytest.warns(fahr.FahrWarning, match="other settings"):
        assert not checkpoints.stopped(config_of(change), tmp_path)


class Rates(Callback):
    """Notes the optimiser's class and the rate with which each epoch starts."""

    def __init__(self):
        self.seen = []

    def on_train_batch_start(self, trainer, module, batch, number):
        if number == 0 and isinstance(module.stage, GradientStage):
            self.kind = type(trainer.optimizers[0])
            self.seen.append(trainer.optimizers[0].param_groups[0]["lr"])


NEVER_BETTER = {"scheduler.patience": 0, "scheduler.threshold": 2.0}


@pytest.mark.parametrize(
    ("settings", "shares"),
    [
        ({"scheduler": "cosine"}, [(1 + math.cos(math.pi * n / 4)) / 2 for n in range(4)]),
        ({"scheduler": "plateau", **NEVER_BETTER}, [1, 0.5, 0.25, 0.125]),
        (
            {"scheduler": {"_target_": f"{SCHEDULERS}.MultiStepLR", "milestones": [1, 3]}},
            [1, 0.1, 0.1, 0.01],
        ),
    ],
)
def test_a_schedule_goes_on_where_it_stopped(settings, shares, scans, tmp_path, monkeypatch):
    def train(folder):
        small = {"channels": 4, "epochs": 4, "batch_size": 32, "logger": None, "callbacks": rates}
        own = {"optimizer": torch.optim.SGD, "lr": 0.05, "optimizer.momentum": 0.9, **settings}
        return fahr.train("cnn", scans / "letters/train", folder=tmp_path / folder, **small, **own)

    def stop_once(module, start=StageModule.on_train_epoch_start):
        if module.current_epoch == 2:
            monkeypatch.undo()
            raise KeyboardInterrupt
        start(module)

    rates = Rates()
    whole = train("whole")
    monkeypatch.setattr(StageModule, "on_train_epoch_start", stop_once)
    with pytest.raises(KeyboardInterrupt):
        train("stopped")
    torch.testing.assert_close(train("stopped").state_dict(), whole.state_dict(), rtol=0, atol=0)
    assert rates.kind is torch.optim.SGD
    assert rates.seen == pytest.approx([0.05 * share for share in shares] * 2)


def test_fine_tuning_takes_them_and_a_run_without_gradients_warns(scans, tmp_path):
    def train(**settings):
        small = {"max_epochs": 1, "map_side": 3, "logger": None, "folder": tmp_path}
        fahr.train("gradient_hmm", scans / "words/test", optimizer="rmsprop", **small, **settings)

    with pytest.warns(fahr.FahrWarning, match="has no gradient stage"):
        train()
    train(scheduler=None, callbacks=(rates := Rates()), **{"finetune.epochs": 1})
    assert rates.kind is torch.optim.RMSprop
