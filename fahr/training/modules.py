"""One Lightning module for each kind of stage."""

import copy
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import torch
from pytorch_lightning import LightningModule
from torch import Tensor

from fahr.errors import FahrError
from fahr.ops.padded import Padded
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Progress, SolverStage, Stage, Statistics
from fahr.training import ranks
from fahr.training.checkpoints import Metadata
from fahr.training.dataset import Batch, seed_from
from fahr.training.optimization import Optimization
from fahr.training.run_logger import RunLogger
from fahr.training.validation import MetricSums, Validation

STEPS_AT_ONCE = 50  # are logged together, since fetching a loss makes the host wait for the GPU


@dataclass(frozen=True)
class StageContext:
    """What a stage takes from its run."""

    seed: int
    number: int
    first_epoch: int  # counted over all stages
    metadata: Metadata  # for the checkpoint
    optimization: Optimization


class StageModule(LightningModule):
    """Seeds, validates and logs each epoch."""

    def __init__(
        self,
        recognizer: Recognizer,
        stage: Any,
        context: StageContext,
        run_logger: RunLogger,
        validation: Validation,
    ) -> None:
        super().__init__()
        self.recognizer, self.stage, self.context = recognizer, stage, context
        self.run_logger, self.validation = run_logger, validation
        self.batch_sums: list[MetricSums] = []
        self.metrics: dict[str, float] = {}  # of the last validation
        self.best: dict[str, Any] = {}  # the accuracy and state of the epoch to end on, if any

    def on_train_epoch_start(self) -> None:
        seed_from(self.context.seed, self.context.number, self.current_epoch, ranks.rank(), 1)

    def on_validation_epoch_start(self) -> None:
        self.reader = self.validation.reader(self.recognizer, 1)  # anew: states may have changed

    def validation_step(self, batch: tuple[Padded, Tensor, list[str]], _: int) -> None:
        if batch:
            with torch.autocast(self.device.type, enabled=False):
                sums = self.validation.metric_sums(self.recognizer, self.reader, *batch)
            self.batch_sums.append(sums)

    def on_validation_epoch_end(self) -> None:
        total: Any = Counter()
        for sums in ranks.join(self.batch_sums):
            total.update(sums)
        self.batch_sums = []
        self.metrics = self.validation.metrics(total) if total else {}
        if self.metrics and not self.trainer.sanity_checking:
            tagged = {f"val/{key}": value for key, value in self.metrics.items()}
            self.run_logger.record(tagged, self._epoch)
            self.log_dict(tagged, logger=False)  # for callbacks
            shown = "character_error_rate" if self.validation.open else "top1"
            self.trainer.progress_bar_metrics[f"val_{shown}"] = self.metrics[shown]

    def on_train_epoch_end(self) -> None:
        broken = any(parameter.isnan().any() for parameter in self.parameters())
        if broken and not self.best:
            raise FahrError(
                f"training diverged in epoch {self.current_epoch + 1} of stage {self.stage.name}: "
                "lower the learning rate, or move the model's settings closer to their defaults"
            )

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        reached = {"steps": self.run_logger.steps, "stopped": self.trainer.should_stop}
        checkpoint["fahr"] = self.context.metadata | reached

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.run_logger.steps = checkpoint["fahr"].get("steps", 0)
        self.trainer.should_stop = checkpoint["fahr"].get("stopped", False)

    def load_state_dict(self, state_dict: Mapping[str, Any], *_: Any, **__: Any) -> None:
        """Training may have changed the shapes."""
        self.recognizer.restore({k.removeprefix("recognizer."): v for k, v in state_dict.items()})

    def report(self, progress: Progress) -> None:
        tagged = {f"{self.stage.name}/{key}": value for key, value in progress.items()}
        self.run_logger.record(tagged, self._epoch)
        scalars = {key: value.item() for key, value in progress.items() if value.ndim == 0}
        self.trainer.progress_bar_metrics.update(scalars)

    @property
    def _epoch(self) -> int:
        return self.context.first_epoch + self.current_epoch


class StatisticsModule(StageModule):
    """A step adds a batch's statistics; the last one sums them over the ranks and updates."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.automatic_optimization = False
        self.total: Statistics = {}

    def configure_optimizers(self) -> None:
        return None

    @torch.no_grad()
    def training_step(self, batch: Batch, step: int) -> None:
        if isinstance(self.stage, SolverStage):
            ranks.accumulate(self.total, self.stage.solve(*batch, ranks.shard()))
        elif batch:
            ranks.accumulate(self.total, self.stage.gather(*batch, self.current_epoch))
        if step + 1 == self.trainer.num_training_batches:
            total, self.total = ranks.all_reduce(self.total, self.device), {}
            self.report(self.stage.update(total, self.current_epoch))


class GradientModule(StageModule):
    """Steps the run's optimiser under its scheduler."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.losses: list[float] = []  # of this epoch
        self.pending: list[tuple[Tensor, float]] = []  # loss and rate of steps not yet logged
        self.monitor = self.context.optimization.monitor

    def configure_optimizers(self) -> Any:
        optimization = self.context.optimization
        optimizer = optimization.make_optimizer(self.stage)
        steps = int(self.trainer.estimated_stepping_batches)
        if not (scheduler := optimization.make_scheduler(optimizer, steps, self.stage.epochs)):
            return optimizer
        schedule = {"scheduler": scheduler, "interval": optimization.interval}
        return [optimizer], [schedule | {"reduce_on_plateau": False}]  # see `_step_on_plateau`

    def lr_scheduler_step(self, scheduler: Any, metric: Any) -> None:
        """Resumed on other ranks or by a later release, a stage may outlast its schedule."""
        ended = scheduler.last_epoch + 1 >= getattr(scheduler, "total_steps", math.inf)
        if not (ended or self.monitor):
            scheduler.step()

    def transfer_batch_to_device(self, batch: Any, device: torch.device, number: int) -> Any:
        if self.stage.batch_on_cpu and self.trainer.training:
            ink, targets = batch
            return ink, targets.numpy()  # DDP would move a tensor by itself
        return super().transfer_batch_to_device(batch, device, number)

    def training_step(self, batch: Batch, _: int) -> Tensor:
        ink, targets = batch
        loss = self.stage.loss(ink, torch.as_tensor(targets))
        self.pending.append((loss.detach(), self.trainer.optimizers[0].param_groups[0]["lr"]))
        if len(self.pending) >= STEPS_AT_ONCE:
            self._log_steps()
        return loss

    def on_validation_epoch_end(self) -> None:
        super().on_validation_epoch_end()
        if not self.trainer.sanity_checking:
            self._step_on_plateau({f"val/{key}": value for key, value in self.metrics.items()})
        if self.metrics and (self.stage.keep_best or self.trainer.early_stopping_callback):
            accuracy = self.validation.objective(self.metrics)
            if accuracy >= self.best.get("accuracy", accuracy):
                state = copy.deepcopy(self.recognizer.state_dict())
                self.best = {"accuracy": accuracy, "state": state}

    def on_train_epoch_end(self) -> None:
        self._log_steps()
        if self.losses:
            loss = torch.tensor(self.losses).mean()
            self.report({"loss": loss})
            self.log("train/loss", loss.item(), logger=False, sync_dist=True)  # for callbacks
            self._step_on_plateau({"train/loss": fmean(ranks.all_gather(loss.item()))})
        self.losses = []
        super().on_train_epoch_end()

    def on_fit_end(self) -> None:
        if self.best:
            self.recognizer.restore(self.best["state"])

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["fahr"]["best"] = self.best

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_load_checkpoint(checkpoint)
        self.best = checkpoint["fahr"]["best"]

    def _step_on_plateau(self, metrics: Mapping[str, float]) -> None:
        """Lightning would do it after the checkpoint, and a resumed run would miss that step."""
        if self.monitor and self.monitor in metrics:
            scheduler: Any = self.lr_schedulers()
            scheduler.step(metrics[self.monitor])

    def _log_steps(self) -> None:
        if self.pending:
            losses, rates = zip(*self.pending, strict=True)
            fetched = torch.stack(losses).tolist()
            for loss, rate in zip(fetched, rates, strict=True):
                self.run_logger.step({"train/loss": loss, "train/learning_rate": rate})
            self.losses += fetched
        self.pending = []


def module_for(recognizer: Recognizer, stage: Stage, *context: Any) -> StageModule:
    kind = GradientModule if isinstance(stage, GradientStage) else StatisticsModule
    return kind(recognizer, stage, *context)
