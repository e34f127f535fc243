"""The page network's loss, optimiser and validation."""

from typing import Any

import torch
from pytorch_lightning import LightningModule
from pytorch_lightning.loggers import TensorBoardLogger
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits
from torchvision.utils import make_grid

from fahr.errors import FahrError
from fahr.segmentation.page_network import PageNetwork
from fahr.synthesis.pages.page import UNKNOWN
from fahr.training.checkpoints import Metadata
from fahr.training.muon import Muon
from fahr.training.page_network.data import Batch

# Weights in the loss, where a dark pixel that is no writing has 1.
WRITING_WEIGHT = 1.5  # a lost dot costs more than a speck
PAPER_WEIGHT = 0.15  # the threshold leaves bare paper out anyway
OFF_PAGE_WEIGHT = 0.1

DARK = 0.3  # of the ink's darkness: from here on a pixel counts in full
WARM_UP = 0.03  # of the steps
WEIGHT_DECAY = 0.02
SHOWN_BATCHES = 4


def page_loss(writing: Tensor, off_page: Tensor, batch: Batch) -> Tensor:
    """Cross-entropy of the network's two maps of logits. Unknown pixels have no say."""
    weights = (batch.darkness[:, 0] / DARK).clamp(PAPER_WEIGHT, 1)
    weights = weights.masked_fill(batch.writing == 1, WRITING_WEIGHT)
    return _cross_entropy(writing, batch.writing, weights) + _cross_entropy(
        off_page, batch.off_page, OFF_PAGE_WEIGHT
    )


def _cross_entropy(logits: Tensor, labels: Tensor, weights: Tensor | float) -> Tensor:
    known = weights * (labels != UNKNOWN)
    return binary_cross_entropy_with_logits(logits.float(), (labels == 1).float(), known)


class PageNetworkModule(LightningModule):
    def __init__(self, network: PageNetwork, rate: float, metadata: Metadata) -> None:
        super().__init__()
        self.network, self.rate, self.metadata = network, rate, metadata
        self.counts: list[Tensor] = []  # of each batch: pixels found rightly, found, and true
        self.metrics: dict[str, float] = {}  # of the last validation

    def configure_optimizers(self) -> Any:
        optimizer = Muon(self.parameters(), self.rate, weight_decay=WEIGHT_DECAY, foreach=True)
        steps = self.trainer.estimated_stepping_batches
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: max(min((step + 1) / (WARM_UP * steps), 1 - step / steps), 0)
        )
        return [optimizer], [{"scheduler": schedule, "interval": "step"}]

    def training_step(self, batch: Batch, _: int) -> Tensor:
        loss = page_loss(*self.network(batch.darkness, batch.paper), batch)  # type: ignore[call-arg]
        self.log("train/loss", loss, on_epoch=True, batch_size=len(batch.writing))
        return loss

    def validation_step(self, batch: Batch, number: int) -> None:
        writing, off_page = self.network(batch.darkness, batch.paper)
        self.log("val/loss", page_loss(writing, off_page, batch), batch_size=len(writing))
        found, true = (writing > 0) & (batch.writing != UNKNOWN), batch.writing == 1
        self.counts.append(torch.stack([found & true, found, true]).flatten(1).sum(1))
        if number < SHOWN_BATCHES:
            self._show(number, batch.pixels, found, true)

    def on_validation_epoch_end(self) -> None:
        right, found, true = torch.stack(self.counts).sum(0).tolist()
        self.counts = []
        self.metrics = {"recall": right / max(true, 1), "precision": right / max(found, 1)}
        self.metrics["objective"] = 2 * right / max(found + true, 1)  # F1
        self.log_dict({f"val/{key}": value for key, value in self.metrics.items()})

    def on_train_epoch_end(self) -> None:
        if not all(parameter.isfinite().all() for parameter in self.parameters()):
            raise FahrError(
                f"training diverged in epoch {self.current_epoch + 1}: lower model.rate"
            )

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["fahr"] = self.metadata

    def _show(self, number: int, pixels: Tensor, found: Tensor, true: Tensor) -> None:
        """Under each image its writing: black if found, red if missed, blue if made up."""
        verdicts = torch.stack([~found, ~(found | true), ~true], 1) * 255
        tiles = torch.cat([pixels.permute(0, 3, 1, 2), verdicts.byte()], 2)
        for logger in self.loggers:
            if isinstance(logger, TensorBoardLogger):
                logger.experiment.add_image(f"pages/{number}", make_grid(tiles), self.global_step)
