"""The fitting in one run, which can be stopped after any epoch and resumed."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import torch
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException

from fahr.errors import FahrError
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.training import checkpoints, ranks
from fahr.training.checkpoints import Metadata
from fahr.training.config import Config
from fahr.training.data_module import StageDataModule
from fahr.training.dataset import PreparedDataset
from fahr.training.instantiate import callbacks
from fahr.training.modules import StageContext, module_for
from fahr.training.optimization import Optimization
from fahr.training.run_logger import RunLogger
from fahr.training.trainer import make_trainer, with_epochs
from fahr.training.validation import Validation

T = TypeVar("T")


@dataclass
class StageRunner:
    """Numbers the stages through all calls of `fit`.

    A resumed run makes the same calls again. `fit` passes over the stages that were done, and
    leaves the recogniser untrained until it reaches the one that was under way. So all that
    depends on the weights between two fits must go through `checkpointed`.
    """

    config: Config
    folder: Path
    device: torch.device
    run_logger: RunLogger
    validation: Validation
    identity: Metadata
    saved: Metadata | None  # the checkpoint to go on from
    _stages: int = 0
    _epochs: int = 0
    _results: list[Any] = field(default_factory=list)

    def checkpointed(self, work: Callable[[], T]) -> T:
        """The result of `work`, from the checkpoint if it has it: plain data and tensors only."""
        known = (self.saved or {}).get("notes", [])
        self._results.append(
            known[len(self._results)] if len(self._results) < len(known) else work()
        )
        return self._results[-1]

    def fit(
        self, recognizer: Recognizer, stages: Sequence[Stage], dataset: PreparedDataset
    ) -> None:
        """Train in place. Afterwards the recogniser is on the run's device, ready to read."""
        for planned in Optimization.of(self.config).with_rate(stages):
            stage = with_epochs(planned, self.config.trainer.get("max_epochs"))
            if stage.epochs and self._stages >= (self.saved or {}).get("stage", 0):
                self._run(recognizer, stage, dataset)
            self._stages += 1
            self._epochs += stage.epochs
        if ranks.world_size() > 1:  # batch norms differ
            recognizer.load_state_dict(ranks.all_gather(recognizer.cpu().state_dict())[0])
        recognizer.to(self.device).eval()

    def _run(self, recognizer: Recognizer, stage: Stage, dataset: PreparedDataset) -> None:
        path = self.folder / checkpoints.FILE_NAME
        metadata = self.identity | {"stage": self._stages, "notes": self._results}
        optimization = Optimization.of(self.config)
        context = StageContext(self.config.seed, self._stages, self._epochs, metadata, optimization)
        own = callbacks(self.config.callbacks)
        validated = stage.validate and any(ranks.all_gather(bool(dataset.val)))
        if not (validated and isinstance(stage, GradientStage)):  # EM's last epoch is special
            own = [callback for callback in own if not isinstance(callback, EarlyStopping)]
        options = dict(self.config.trainer)
        watched = own or optimization.monitor  # these may count on every validation
        if options.get("check_val_every_n_epoch") is None and not watched:
            options["check_val_every_n_epoch"] = _epochs_between_validations(stage, dataset)
        trainer = make_trainer(
            options,
            stage,
            self.device,
            callbacks=[*own, checkpoints.EpochCheckpoint(path)],
            logger=self.run_logger.loggers if own and self.run_logger.loggers else False,
            # Under Slurm, Lightning loads any hpc_ckpt_* that it finds in this folder.
            default_root_dir=self.folder / "lightning",
        )
        data = StageDataModule(dataset, stage, self.device, self.config.data)
        plan = {"name": stage.name, "epochs": stage.epochs, "steps": len(data.sampler)}
        plan |= {"validation": (stage.validate, options.get("check_val_every_n_epoch"))}
        ranks.check_same(f"stage {self._stages + 1}", plan)
        if isinstance(stage, GradientStage):  # DDP waits for a gradient of all that wants one
            recognizer.requires_grad_(False)
            for group, _ in stage.rates:
                for parameter in group:
                    parameter.requires_grad_(True)
        with _stopping_loudly(self.folder), _naming_mistakes():
            trainer.fit(
                module_for(recognizer.train(), stage, context, self.run_logger, self.validation),
                datamodule=data,
                ckpt_path=path if self.saved and self._stages == self.saved["stage"] else None,
                weights_only=True,
            )
        recognizer.requires_grad_(True)


def _epochs_between_validations(stage: Stage, dataset: PreparedDataset) -> int:
    """Where it only draws curves, of ten points or more, it reads a quarter of what is learned."""
    if not isinstance(stage, GradientStage) or stage.keep_best:
        return 1
    learned = sum(ranks.all_gather(sum(ink.shape[-1] for ink, _ in dataset.ink)))
    read = sum(ranks.all_gather(sum(int(ink.widths.sum()) for ink, _ in dataset.val)))
    return max(min(math.ceil(4 * read / learned), stage.epochs // 10), 1)


@contextmanager
def _naming_mistakes() -> Iterator[None]:
    """Some settings Lightning checks only as it runs, such as what a callback monitors."""
    try:
        yield
    except (MisconfigurationException, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not str(error).startswith("Early stopping"):
            raise
        raise FahrError(f"bad trainer or callback setting: {error}") from error


@contextmanager
def _stopping_loudly(folder: Path) -> Iterator[None]:
    """Lightning answers Ctrl-C and SIGTERM by exiting, and the latter with a status of success."""
    try:
        yield
    except SystemExit as stop:
        if ranks.rank() == 0:
            print(f"\nstopped; continue with resume={folder}", file=sys.stderr)
        if isinstance(stop, SIGTERMException):
            raise SystemExit(143) from None
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise SystemExit(130) from None
        raise  # a launcher's own status, by which it may ask to be queued again
