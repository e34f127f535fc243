"""One Lightning module for each kind of stage."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import LightningModule
from torch import Tensor

from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Progress, SolverStage, Stage, Statistics
from fahr.training import ranks
from fahr.training.board import Board
from fahr.training.corpus import Batch, seed_from
from fahr.training.muon import Muon

CHECKPOINT_FORMAT = 1


@dataclass(frozen=True)
class Place:
    """Where a stage stands in its run."""

    checkpoint: Path
    fingerprint: str  # of the settings and the data
    seed: int
    number: int
    first_epoch: int  # counted over all stages


class StageModule(LightningModule):
    """Seeds, validates, logs and saves each epoch."""

    def __init__(self, recognizer: Recognizer, stage: Any, place: Place, board: Board) -> None:
        super().__init__()
        self.recognizer, self.stage, self.place, self.board = recognizer, stage, place, board
        self.tally = torch.zeros(2)  # right, seen
        self.accuracy = 0.0

    def on_train_epoch_start(self) -> None:
        seed_from(self.place.seed, self.place.number, self.current_epoch, ranks.rank(), 1)

    def validation_step(self, batch: Batch, _: int) -> None:
        if batch:
            ink, targets = batch
            with torch.autocast(self.device.type, enabled=False):
                right = (self.recognizer(ink).argmax(1) == targets).sum()
            self.tally += torch.tensor([right.item(), len(targets)])

    def on_validation_epoch_end(self) -> None:
        right, seen = torch.stack(ranks.gather(self.tally)).sum(0).tolist()
        self.tally = torch.zeros(2)
        self.accuracy = right / max(seen, 1)
        if seen and not self.trainer.sanity_checking:
            self.board.record({"val/top1": torch.tensor(self.accuracy)}, self._epoch)
            self.trainer.progress_bar_metrics["val_top1"] = self.accuracy

    def on_train_epoch_end(self) -> None:
        self.trainer.save_checkpoint(self.place.checkpoint, weights_only=False)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["fahr"] = {
            "format": CHECKPOINT_FORMAT,
            "fingerprint": self.place.fingerprint,
            "stage": self.place.number,
        }

    def report(self, progress: Progress) -> None:
        tagged = {f"{self.stage.name}/{key}": value for key, value in progress.items()}
        self.board.record(tagged, self._epoch)
        scalars = {key: value.item() for key, value in progress.items() if value.ndim == 0}
        self.trainer.progress_bar_metrics.update(scalars)

    @property
    def _epoch(self) -> int:
        return self.place.first_epoch + self.current_epoch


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
            ranks.accumulate(self.total, self.stage.solve(*batch, ranks.share()))
        elif batch:
            ranks.accumulate(self.total, self.stage.gather(*batch, self.current_epoch))
        if step + 1 == self.trainer.num_training_batches:
            total, self.total = ranks.add_up(self.total, self.device), {}
            self.report(self.stage.update(total, self.current_epoch))


class GradientModule(StageModule):
    """AdamW under a one-cycle schedule."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.losses: list[Tensor] = []
        self.best: dict[str, Any] = {}

    def configure_optimizers(self) -> Any:
        groups = [{"params": list(group), "lr": rate} for group, rate in self.stage.rates]
        kind = Muon if self.stage.muon else torch.optim.AdamW
        optimizer = kind(groups, weight_decay=self.stage.weight_decay, foreach=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimizer,
            [rate for _, rate in self.stage.rates],
            total_steps=max(int(self.trainer.estimated_stepping_batches), 10),
            pct_start=0.15,
        )
        return [optimizer], [{"scheduler": schedule, "interval": "step"}]

    def training_step(self, batch: Batch, _: int) -> Tensor:
        loss = self.stage.loss(*batch)
        self.losses.append(loss.detach())
        return loss

    def on_validation_epoch_end(self) -> None:
        super().on_validation_epoch_end()
        if self.stage.keep_best and self.accuracy >= self.best.get("accuracy", 0):
            state = copy.deepcopy(self.recognizer.state_dict())
            self.best = {"accuracy": self.accuracy, "state": state}

    def on_train_epoch_end(self) -> None:
        if self.losses:
            self.report({"loss": torch.stack(self.losses).mean()})
        self.losses = []
        super().on_train_epoch_end()

    def on_fit_end(self) -> None:
        if self.best:
            self.recognizer.load_state_dict(self.best["state"])

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["fahr"]["best"] = self.best

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.best = checkpoint["fahr"]["best"]


def module_for(recognizer: Recognizer, stage: Stage, place: Place, board: Board) -> StageModule:
    kind = GradientModule if isinstance(stage, GradientStage) else StatisticsModule
    return kind(recognizer, stage, place, board)
