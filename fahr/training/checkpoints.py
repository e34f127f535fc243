"""last.ckpt: Lightning's checkpoint of the stage under way, with the run's place under "fahr"."""

import hashlib
import io
import pickle
from pathlib import Path
from typing import Any

import msgspec
import torch
from pytorch_lightning import LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins.io import TorchCheckpointIO

import fahr
from fahr.errors import FahrError
from fahr.files.atomic import replacing
from fahr.text.lexicon import Lexicon
from fahr.training import testing
from fahr.training.config import Config

FORMAT = 2
FILE_NAME = "last.ckpt"

Marks = dict[str, Any]  # what stands under "fahr"


def read(path: Path) -> Marks | None:
    if not path.exists():
        return None
    try:
        marks = torch.load(path, map_location="cpu", weights_only=True)["fahr"]
        newer = marks["format"] > FORMAT
    except (OSError, RuntimeError, EOFError, KeyError, TypeError, pickle.UnpicklingError) as error:
        raise FahrError(f"{path}: damaged, or not a fahr checkpoint") from error
    if newer:
        raise FahrError(f"{path}: written by a newer fahr: upgrade fahr")
    return marks


def identity(config: Config, labels: Lexicon, checksum: int) -> Marks:
    """What tells this run from others. `checksum` is of the prepared ink and its labels."""
    return {
        "format": FORMAT,
        "release": fahr.__version__,
        "settings": _settings(config),
        "data": checksum,
        "format1": labels.format1,  # begun under format 1, whose rules for text it keeps
    }


def stopped(config: Config, folder: Path) -> Marks | None:
    """The checkpoint to go on from: on request, or when the same run stopped unfinished here."""
    path = folder / FILE_NAME
    saved = read(path) if config.resume or not (folder / testing.METRICS).exists() else None
    if saved and saved["format"] == 1:  # its one digest covers ink that we no longer make
        return (
            saved | {"format1": True, "release": None} if config.resume else _refuse(config, path)
        )
    return _refuse(config, path) if saved and saved["settings"] != _settings(config) else saved


def on_same_data(saved: Marks | None, config: Config, folder: Path, checksum: int) -> Marks | None:
    path, whole = folder / FILE_NAME, [config.model, config.seed, config.init, checksum]
    if not saved or saved.get("data") == checksum or saved.get("fingerprint") == _digest(whole):
        return saved
    if saved["release"] == fahr.__version__:
        return _refuse(config, path)
    testing.warn(
        f"{path} is from an earlier fahr, which may have cleaned the images otherwise: "
        "going on without the check that the data is the same"
    )
    return saved


def _refuse(config: Config, path: Path) -> Marks | None:
    if config.resume:
        raise FahrError(f"{path}: the settings or the data have changed since")
    testing.warn(f"{path} is from a run with other settings or data: starting anew")
    return None


def _settings(config: Config) -> str:
    data = config.data
    settings = [config.model, config.seed, config.init, data.unlabelled, data.text, data.compose]
    return _digest([settings, [config.trainer.get(key) for key in ("max_epochs", "max_steps")]])


def _digest(value: Any) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="sorted")).hexdigest()


class EachEpoch(Checkpoint):
    """Lightning calls checkpoint callbacks last, so this saves what all others have decided."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        trainer.save_checkpoint(self.path, weights_only=False)


class Atomic(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        if Path(path).name.startswith("hpc_ckpt_"):
            return  # written before a requeue, it would be loaded into every later stage
        buffer = io.BytesIO()  # torch.save would disguise a full disk as an internal error
        torch.save(checkpoint, buffer)
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with replacing(Path(path)) as stream:
            stream.write(buffer.getbuffer())
