"""The optimiser and the learning-rate scheduler of a gradient stage, from a run's config."""

import inspect
import io
import math
import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import torch
from hydra.utils import get_object
from torch.optim import AdamW, Optimizer
from torch.optim.lr_scheduler import CyclicLR, LRScheduler, OneCycleLR, ReduceLROnPlateau

from fahr.errors import FahrError
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.training.config import ONE_CYCLE, Config
from fahr.training.muon import Muon

MONITORS = ("val/loss", "val/error", "val/top1", "val/character_error_rate", "train/loss")
SHORTEST_CYCLE = 10  # steps

_NOT_ARGUMENTS = ("_target_", "interval", "monitor")


@dataclass(frozen=True)
class Optimization:
    """The groups `optimizer` and `scheduler`, without their null keys."""

    optimizer: Mapping[str, Any]
    scheduler: Mapping[str, Any]

    @classmethod
    def of(cls, config: Config) -> Self:
        return cls(_without_nulls(config.optimizer), _without_nulls(config.scheduler))

    @property
    def is_default(self) -> bool:
        return not self.optimizer and self.scheduler == ONE_CYCLE

    @property
    def interval(self) -> Literal["step", "epoch"]:
        return self.scheduler.get("interval", "epoch")

    @property
    def monitor(self) -> str | None:
        """The figure that steps the scheduler, if one does."""
        kind = _class_of(self.scheduler, "scheduler", LRScheduler)
        follows = kind and issubclass(kind, ReduceLROnPlateau)
        return self.scheduler.get("monitor", MONITORS[0]) if follows else None

    def with_rate(self, stages: Sequence[Stage]) -> list[Stage]:
        """`optimizer.lr` becomes the highest rate of the stages. The others keep their ratios."""
        rates = [rate for s in stages if isinstance(s, GradientStage) for _, rate in s.rates]
        if not (lr := self.optimizer.get("lr")):
            return list(stages)
        return [
            replace(s, rates=[(group, rate / max(rates) * lr) for group, rate in s.rates])
            if isinstance(s, GradientStage)
            else s
            for s in stages
        ]

    def make_optimizer(self, stage: GradientStage) -> Optimizer:
        kind = _class_of(self.optimizer, "optimizer", Optimizer) or (Muon if stage.muon else AdamW)
        arguments = _arguments(self.optimizer, "optimizer", kind)
        if issubclass(kind, AdamW):  # as an L2 penalty, the model's decay would be far too strong
            arguments.setdefault("weight_decay", stage.weight_decay)
        if kind in (AdamW, Muon):
            arguments.setdefault("foreach", not arguments.get("fused"))
        groups = [{"params": list(group), "lr": rate} for group, rate in stage.rates]
        with _naming(f"optimizer: cannot make {kind.__name__}"):
            return kind(groups, **arguments)

    def make_scheduler(self, optimizer: Optimizer, steps: int, epochs: int) -> LRScheduler | None:
        """For a stage of that length. What only the stage can know is filled in."""
        if not (kind := _class_of(self.scheduler, "scheduler", LRScheduler)):
            return None
        given = _arguments(self.scheduler, "scheduler", kind)
        by_step = self.interval == "step"
        known = {
            "T_max": steps if by_step else epochs,
            "total_steps": max(steps, SHORTEST_CYCLE) if by_step else epochs,
            "max_lr": [group["lr"] for group in optimizer.param_groups],
        }
        arguments: dict[str, Any] = {k: v for k, v in known.items() if k in _parameters(kind)}
        with _naming(f"scheduler: cannot make {kind.__name__}"):
            if issubclass(kind, OneCycleLR | CyclicLR):  # they would overwrite the user's momentum
                unset = {"betas", "momentum"}.isdisjoint(self.optimizer)
                has_one = not {"betas", "momentum"}.isdisjoint(optimizer.defaults)
                arguments["cycle_momentum"] = unset and has_one
            if kind is OneCycleLR and given.get("pct_start", 0.3) * arguments["total_steps"] == 1:
                arguments["total_steps"] += 1  # torch divides by zero in a warm-up of one step
            return kind(optimizer, **arguments | given)

    def check(self) -> None:
        """Take a trial step, so that a mistake shows before the data is read and EM has run."""
        self._check_keys()
        weight = torch.nn.Parameter(torch.ones(2, 2))
        weight.grad = torch.ones_like(weight)
        optimizer = self.make_optimizer(GradientStage("", lambda *_: weight, [([weight], 0.1)], 1))
        scheduler = self.make_scheduler(optimizer, 100, 100)
        with _naming(f"optimizer: {type(optimizer).__name__} cannot take a step"):
            optimizer.step(lambda: 1.0)
        _check_resumable(optimizer, "optimizer")
        if scheduler:
            with _naming(f"scheduler: {type(scheduler).__name__} cannot take a step"):
                scheduler.step(*[1] if self.monitor else [])
            _check_resumable(scheduler, "scheduler")

    def _check_keys(self) -> None:
        lr = self.optimizer.get("lr", 1)
        if type(lr) not in (int, float) or not 0 < lr < math.inf:
            raise FahrError(f"optimizer.lr must be a number above 0, not {lr!r}")
        if self.interval not in ("step", "epoch"):
            raise FahrError(f"scheduler.interval must be step or epoch, not {self.interval!r}")
        if self.scheduler and "_target_" not in self.scheduler:
            raise FahrError(f"scheduler.{next(iter(self.scheduler))} needs a scheduler._target_")
        if "monitor" in self.scheduler and not self.monitor:
            raise FahrError("scheduler.monitor is only for scheduler=plateau and its subclasses")
        if self.monitor not in (None, *MONITORS):
            raise FahrError(f"scheduler.monitor must be one of {', '.join(MONITORS)}")
        if self.monitor:
            mode = "max" if self.monitor == "val/top1" else "min"
            if self.scheduler.get("mode", "min") != mode:
                raise FahrError(f"scheduler.monitor={self.monitor} needs scheduler.mode={mode}")


def _without_nulls(group: Mapping[str, Any] | None) -> dict[str, Any]:
    """`_partial_` is how other Hydra programs defer an optimiser. Here all are deferred."""
    return {k: v for k, v in (group or {}).items() if v is not None and k != "_partial_"}


def _class_of(group: Mapping[str, Any], name: str, base: type) -> Any:
    if not (path := group.get("_target_")):
        return None
    try:
        kind = get_object(str(path))
    except (ImportError, ValueError) as error:
        cause = " ".join(str(error.__cause__ or error).split())
        raise FahrError(f"{name}: cannot import {path}: {cause}") from error
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise FahrError(f"{name}: {path} is not a torch {base.__name__}")
    return kind


def _parameters(kind: type) -> list[str]:
    """Without the first, which takes the weights or the optimiser."""
    return list(inspect.signature(kind).parameters)[1:]


def _arguments(group: Mapping[str, Any], name: str, kind: type) -> dict[str, Any]:
    arguments = {key: value for key, value in group.items() if key not in _NOT_ARGUMENTS}
    known = _parameters(kind)
    if not inspect.getfullargspec(kind).varkw and (unknown := arguments.keys() - known):
        raise FahrError(
            f"{name}.{min(unknown)}: {kind.__name__} has no such argument; "
            f"it takes {', '.join(known)}"
        )
    return arguments


def _check_resumable(part: Optimizer | LRScheduler, name: str) -> None:
    """Checkpoints are read without running code, so they may hold only plain data and tensors."""
    try:
        torch.save(part.state_dict(), saved := io.BytesIO())
        torch.load(io.BytesIO(saved.getvalue()), weights_only=True)
    except (pickle.PickleError, AttributeError, TypeError) as error:
        raise FahrError(
            f"{name}: a run with {type(part).__name__} could not be resumed: "
            "its state_dict must hold only numbers, text, tensors and containers of them"
        ) from error


@contextmanager
def _naming(failure: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the class may be anyone's
        raise FahrError(f"{failure}: {' '.join(str(error).split())}") from error
