"""Run a recogniser's stages under Lightning, from the start or from a checkpoint."""

import io
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Trainer
from pytorch_lightning.callbacks import TQDMProgressBar
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm
from pytorch_lightning.plugins.io import TorchCheckpointIO
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException

from fahr.errors import FahrError
from fahr.files.atomic import replacing
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.training import ranks
from fahr.training.board import Board
from fahr.training.corpus import Corpus, StageData
from fahr.training.modules import CHECKPOINT_FORMAT, Place, module_for

CHECKPOINT = "last.ckpt"


def make_trainer(options: Mapping[str, Any], stage: Stage | None = None) -> Trainer:
    """A Trainer for one stage, from the `trainer` config. Each stage sets its own length."""
    options = dict(options)
    if owned := {"max_epochs", "max_steps", "callbacks", "logger"} & options.keys():
        raise FahrError(f"trainer.{owned.pop()} cannot be set: each model has its own epochs")
    if not isinstance(stage, GradientStage):
        options |= {"precision": "32-true", "gradient_clip_val": None}
    elif options.get("precision") == "auto":
        options["precision"] = "bf16-mixed" if _fast_bfloat16(options) else "32-true"
    if options.get("strategy") == "ddp":
        # EM updates and validation run apart from DDP's own collectives.
        options["strategy"] = DDPStrategy(broadcast_buffers=False)
    if stage and not stage.validate:
        options["limit_val_batches"] = 0
    bars = [_Bar(stage.name)] if stage and options.get("enable_progress_bar", True) else []
    try:
        return Trainer(
            **options,
            max_epochs=stage.epochs if stage else 1,
            num_sanity_val_steps=-1 if isinstance(stage, GradientStage) and stage.keep_best else 0,
            callbacks=list(bars),
            plugins=[_AtomicCheckpoints()],
            logger=False,
            enable_checkpointing=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
            inference_mode=False,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise FahrError(f"bad trainer setting: {' '.join(str(error).split())}") from error


def fit(
    recognizer: Recognizer,
    stages: list[Stage],
    corpus: Corpus,
    options: Mapping[str, Any],
    start: Place,
    board: Board,
    saved: dict[str, Any] | None,
) -> None:
    """Train in place. `saved` is the checkpoint to go on from, if any."""
    if saved:
        state = saved["state_dict"].items()
        recognizer.restore({key.removeprefix("recognizer."): value for key, value in state})
    for number, stage in enumerate(stages):
        if not stage.epochs or (saved and number < saved["fahr"]["stage"]):
            continue
        first_epoch = sum(earlier.epochs for earlier in stages[:number])
        place = Place(start.checkpoint, start.fingerprint, start.seed, number, first_epoch)
        if isinstance(stage, GradientStage):  # DDP waits for a gradient of all that wants one
            recognizer.requires_grad_(False)
            for group, _ in stage.rates:
                for parameter in group:
                    parameter.requires_grad_(True)
        with _stopping_loudly(place.checkpoint.parent):
            make_trainer(options, stage).fit(
                module_for(recognizer.train(), stage, place, board),
                datamodule=StageData(corpus, stage),
                ckpt_path=place.checkpoint if saved and number == saved["fahr"]["stage"] else None,
                weights_only=True,
            )
        recognizer.requires_grad_(True)
    recognizer.load_state_dict(ranks.gather(recognizer.state_dict())[0])  # batch norms differ


@contextmanager
def _stopping_loudly(folder: Path) -> Iterator[None]:
    """Lightning answers Ctrl-C and SIGTERM by exiting, and the latter with a status of success."""
    try:
        yield
    except SystemExit as stop:
        if ranks.rank() == 0:
            print(f"\nstopped; go on with resume={folder}", file=sys.stderr)
        raise SystemExit(143 if isinstance(stop, SIGTERMException) else 130) from None


def read_checkpoint(path: Path) -> dict[str, Any] | None:
    if not path.exists():
        return None
    try:
        saved = torch.load(path, map_location="cpu", weights_only=True)
        newer = saved["fahr"]["format"] > CHECKPOINT_FORMAT
    except (OSError, RuntimeError, EOFError, KeyError, TypeError, pickle.UnpicklingError) as error:
        raise FahrError(f"{path}: damaged, or not a fahr checkpoint") from error
    if newer:
        raise FahrError(f"{path}: written by a newer fahr: upgrade fahr")
    return saved


def _fast_bfloat16(options: Mapping[str, Any]) -> bool:
    if options.get("accelerator") != "cpu" and torch.cuda.is_available():
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return torch.cpu._is_avx512_bf16_supported()


class _AtomicCheckpoints(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        buffer = io.BytesIO()  # torch.save would disguise a full disk as an internal error
        torch.save(checkpoint, buffer)
        with replacing(Path(path)) as stream:
            stream.write(buffer.getbuffer())


class _Bar(TQDMProgressBar):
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
