"""last.ckpt: Lightning's checkpoint of the stage under way, with the run's place under "fahr"."""

import hashlib
import io
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import torch
from pytorch_lightning import LightningModule, Trainer
from pytorch_lightning.callbacks import Checkpoint
from pytorch_lightning.plugins.io import TorchCheckpointIO

import fahr
from fahr.errors import FahrError
from fahr.files.aside import put_aside
from fahr.files.atomic import replacing, write_atomically
from fahr.files.wordlists import read_lexicon
from fahr.text.corpus import TextCorpus
from fahr.text.language import Language
from fahr.text.lexicon import Lexicon
from fahr.text.rules import CURRENT, RULES, TextRules
from fahr.training import ranks, testing
from fahr.training.config import Config
from fahr.training.optimization import Optimization

FORMAT = 2
FILE_NAME, PREVIOUS = "last.ckpt", "previous.ckpt"

Metadata = dict[str, Any]  # what stands under "fahr"


class DamagedError(FahrError):
    pass


def read(path: Path) -> Metadata | None:
    if not path.exists():
        return None
    data = io.BytesIO(path.read_bytes())
    try:
        # The file is a zip archive with a CRC-32 for each tensor, which torch does not look at.
        if failed := zipfile.ZipFile(data).testzip():
            raise zipfile.BadZipFile(failed)
        data.seek(0)
        metadata = torch.load(data, map_location="cpu", weights_only=True)["fahr"]
        newer = metadata["format"] > FORMAT
    except MemoryError:
        raise
    except Exception as error:  # damage can upset either reader in any way
        raise DamagedError(f"{path}: damaged, or not a fahr checkpoint") from error
    if newer:
        raise FahrError(f"{path}: written by a newer fahr: upgrade fahr")
    return metadata


def text_rules(saved: Metadata | None) -> TextRules:
    """A run that was begun under format 1 keeps its rules."""
    return RULES[1] if saved and saved["format1"] else CURRENT


def weights(folder: Path) -> dict[str, torch.Tensor]:
    state = torch.load(folder / FILE_NAME, map_location="cpu", weights_only=True)["state_dict"]
    return {key.removeprefix("recognizer."): value for key, value in state.items()}


def identity(
    config: Config, labels: Lexicon, checksum: int, texts: Mapping[Language, TextCorpus]
) -> Metadata:
    """What tells this run from others. `checksum` is of the prepared ink and its labels."""
    guides = config.data.unlabelled and config.lexicon  # otherwise only the test reads by it
    words = list(read_lexicon(Path(config.lexicon or ""))) if guides else None
    return _settings(config) | {
        "format": FORMAT,
        "release": fahr.__version__,
        "data": checksum,
        "texts": _digest([words, dict(texts)]),
        "format1": labels.rules.version == 1,
    }


def stopped(config: Config, folder: Path) -> Metadata | None:
    """The checkpoint to go on from: on request, or when the same run stopped unfinished here."""
    path = folder / FILE_NAME
    unfinished = bool(config.resume) or not (folder / testing.METRICS).exists()
    if unfinished and ranks.rank() == 0:
        _repair(path, bool(config.resume))
    ranks.check_same("whether the run is unfinished", unfinished)  # so all wait for the repair
    saved = read(path) if unfinished else None
    if saved and saved["format"] == 1:  # its one digest covers ink that we no longer make
        return (
            saved | {"format1": True, "release": None} if config.resume else _refuse(config, path)
        )
    if saved:
        saved.setdefault("optimization", None)  # earlier releases had only the default
    return _refuse(config, path) if saved and not _same(saved, _settings(config)) else saved


def on_same_data(
    saved: Metadata | None, config: Config, folder: Path, own: Metadata
) -> Metadata | None:
    """`own` is this run's `identity`."""
    path, whole = folder / FILE_NAME, [config.model, config.seed, config.init, own["data"]]
    if not saved or saved.get("fingerprint") == _digest(whole):
        return saved
    if "data" in saved and _same(saved, {key: own[key] for key in ("data", "texts")}):
        return saved
    if saved["release"] == fahr.__version__:
        return _refuse(config, path)
    testing.warn(
        f"{path} is from an earlier fahr, which may have cleaned the images differently: "
        "resuming without checking that the data is the same"
    )
    return saved


def clear(folder: Path) -> None:
    """Before a run that starts anew, which must not pass for finished or for the earlier one."""
    if ranks.rank() == 0:
        put_aside(folder / testing.METRICS)
        if put_aside(folder / FILE_NAME):
            (folder / PREVIOUS).unlink(missing_ok=True)
        put_aside(folder / PREVIOUS)


def _repair(path: Path, required: bool) -> None:
    """Put the previous checkpoint in the place of a damaged one."""
    try:
        read(path)
    except DamagedError as error:
        previous = path.with_name(PREVIOUS)
        try:
            usable = bool(read(previous))
        except DamagedError:
            usable = False
        if required and not usable:
            raise FahrError(f"{error}, and there is no usable {PREVIOUS} beside it") from error
        testing.warn(f"{error}: {f'resuming from {previous}' if usable else 'restarting'}")
        put_aside(path)
        if usable:
            write_atomically(path, previous.read_bytes())


def _refuse(config: Config, path: Path) -> Metadata | None:
    if config.resume:
        raise FahrError(f"{path}: the settings or the data have changed since; start a new run")
    testing.warn(f"{path} is from a run with other settings or data: restarting")
    return None


def _same(saved: Metadata, own: Metadata) -> bool:
    """In all that the release which wrote `saved` took note of."""
    return all(saved.get(key, value) == value for key, value in own.items())


def _settings(config: Config) -> Metadata:
    data = config.data
    # Earlier checkpoints know nothing of this key.
    model = {key: each for key, each in config.model.items() if (key, each) != ("network_args", {})}
    settings = [model, config.seed, config.init, data.unlabelled, data.text, data.compose]
    limits = [config.trainer.get(key) for key in ("max_epochs", "max_steps")]
    reading = [config.pattern, config.language, config.free, config.vocabulary, data.val_fraction]
    optimization = Optimization.of(config)
    return {
        "settings": _digest([settings, limits]),
        "reading": _digest(reading),
        "optimization": None if optimization.is_default else _digest(optimization),
    }


def _digest(value: Any) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="sorted")).hexdigest()


class EpochCheckpoint(Checkpoint):
    """Lightning calls checkpoint callbacks last, so this saves what all others have decided."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def on_train_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        trainer.save_checkpoint(self.path, weights_only=False)


class AtomicCheckpointIO(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        if Path(path).name.startswith("hpc_ckpt_"):
            return  # written before a requeue, it would be loaded into every later stage
        buffer = io.BytesIO()  # torch.save would disguise a full disk as an internal error
        torch.save(checkpoint, buffer)
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with replacing(Path(path)) as stream:
            stream.write(buffer.getbuffer())
            if Path(path).name == FILE_NAME and Path(path).exists():
                _keep_as_previous(Path(path))


def _keep_as_previous(path: Path) -> None:
    """Not by renaming: a kill must never find the folder without last.ckpt."""
    previous = path.with_name(PREVIOUS)
    previous.unlink(missing_ok=True)
    try:
        previous.hardlink_to(path)
    except OSError:  # not every file system has links
        shutil.copyfile(path, previous)
