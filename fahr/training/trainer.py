"""From the `trainer` config to a Lightning Trainer for one stage."""

import inspect
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer
from pytorch_lightning.callbacks import ProgressBar, TQDMProgressBar
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.utilities.exceptions import MisconfigurationException
from torch.nn.parallel import DistributedDataParallel

from fahr.errors import FahrError
from fahr.ops.devices import cpu_has_bfloat16, has_float64
from fahr.recognizers.shared.stages import GradientStage, Stage, StatisticsStage
from fahr.training import checkpoints, ranks

# EM must see all of its data in every epoch, in full precision.
GRADIENTS_ONLY = {
    *("precision", "gradient_clip_val", "gradient_clip_algorithm", "accumulate_grad_batches"),
    *("max_steps", "min_steps", "min_epochs", "max_time", "limit_train_batches"),
    *("overfit_batches", "val_check_interval"),
}


def with_epochs(stage: Stage, epochs: int | None) -> Stage:
    """A gradient stage of so many epochs, or another of at most so many."""
    if epochs is None or not stage.epochs:
        return stage
    if isinstance(stage, GradientStage):
        return replace(stage, epochs=epochs)
    if epochs >= stage.epochs or not isinstance(stage, StatisticsStage):
        return stage
    # Each epoch stands for a span of the planned ones, so that schedules still reach their end.
    starts = [stage.epochs * epoch // epochs for epoch in range(epochs + 1)]
    gather, update = stage.gather, stage.update
    return replace(
        stage,
        epochs=epochs,
        gather=lambda batch, targets, epoch: gather(batch, targets, starts[epoch]),
        update=lambda total, epoch: update(total, starts[epoch + 1] - 1),
    )


def make_trainer(
    options: Mapping[str, Any],
    stage: Stage | None = None,
    device: torch.device | None = None,
    callbacks: Sequence[Callback] = (),
    **own: Any,
) -> Trainer:
    """With no stage, a Trainer that only checks the options and says where the run will be."""
    options = {key: value for key, value in options.items() if value is not None}
    if stage and not isinstance(stage, GradientStage):
        options = {key: value for key, value in options.items() if key not in GRADIENTS_ONLY}
        if device and not has_float64(device):  # Apple's GPUs
            options |= {"accelerator": "cpu", "devices": 1}
    if options.get("precision") == "auto":
        options["precision"] = "bf16-mixed" if _fast_bfloat16(device) else "32-true"
    if stage and ranks.world_size() == 1:  # a group of one would outlive its job, and join the next
        options.pop("strategy", None)
    elif options.get("strategy", "auto" if ranks.world_size() == 1 else "ddp") == "ddp":
        options["strategy"] = DDPStrategy(**_own_buffers())
    if stage and not stage.validate:
        options["limit_val_batches"] = 0
    has_bar = any(isinstance(callback, ProgressBar) for callback in callbacks)
    if stage and options.get("enable_progress_bar", True) and not has_bar:
        callbacks = [*callbacks, _StageProgressBar(stage.name)]
    from_start = isinstance(stage, GradientStage) and stage.keep_best
    fixed: dict[str, Any] = {
        "max_epochs": stage.epochs if stage else 1,
        "num_sanity_val_steps": -1 if from_start else 0,
        "callbacks": list(callbacks),
        "plugins": [checkpoints.AtomicCheckpointIO()],
        "logger": False,
        "enable_checkpointing": bool(stage),
        "enable_model_summary": False,
        "use_distributed_sampler": False,
        "inference_mode": False,
    }
    try:
        return Trainer(**options | fixed | own)
    except (MisconfigurationException, RuntimeError, TypeError, ValueError) as error:
        raise FahrError(f"bad trainer setting: {' '.join(str(error).split())}") from error


def _own_buffers() -> dict[str, Any]:
    """EM updates and validation run apart from DDP's collectives. torch renamed the switch."""
    known = inspect.signature(DistributedDataParallel).parameters
    return {
        "forward_sync_buffers" if "forward_sync_buffers" in known else "broadcast_buffers": False
    }


def _fast_bfloat16(device: torch.device | None) -> bool:
    if device and device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device is not None and device.type == "cpu" and cpu_has_bfloat16()


class _StageProgressBar(TQDMProgressBar):
    """Lightning's bar with the stage's name, on standard error."""

    def __init__(self, stage: str) -> None:
        super().__init__(refresh_rate=10)
        self.stage = stage

    def init_train_tqdm(self) -> Any:
        with redirect_stdout(sys.stderr):
            return super().init_train_tqdm()

    def init_validation_tqdm(self) -> Any:
        return Tqdm(disable=True)

    init_sanity_tqdm = init_validation_tqdm

    def on_train_epoch_start(self, trainer: Trainer, *_: Any) -> None:
        super().on_train_epoch_start(trainer)
        epoch = f"{trainer.current_epoch + 1}/{trainer.max_epochs}"
        self.train_progress_bar.set_description(f"{self.stage} {epoch}")
