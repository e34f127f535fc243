"""`fahr train` and `fahr evaluate`: Hydra composes the config, `fahr.training` does the work."""

from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from fahr.cli.importing import import_for_good
from fahr.cli.overrides import quote_overrides
from fahr.errors import FahrError, FahrWarning

if TYPE_CHECKING:
    from fahr.training.config import Config

PACKAGE = Path(__file__).parents[1]
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"
RATES = {"top1": "top1", "top5": "top5", "top10": "top10", "character_error_rate": "CER"}


def run(program: str, arguments: list[str]) -> None:
    """Hand the arguments to Hydra, and turn its complaints into one line."""
    if program == "train":
        arguments = _resuming(arguments)
    sys.argv[1:] = quote_overrides(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, instead of printing a traceback
    mistakes: list[Exception] = []

    def task(config: DictConfig) -> float | None:
        import_for_good("pytorch_lightning")
        try:
            if program == "train":
                return _train(config)
            _evaluate(config)
        except (FahrError, OSError) as error:
            if HydraConfig.get().mode == RunMode.MULTIRUN:
                raise  # Hydra says which of the jobs it was
            mistakes.append(error)
        return None

    with one_line_errors():
        hydra.main(str(CONF), program, version_base="1.3")(task)()
    if mistakes:
        raise mistakes[0]


@contextmanager
def one_line_errors() -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        options = f"; choose from {', '.join(error.options)}" if error.options else ""
        raise FahrError(f"there is no config {error.missing_cfg_file}{options}") from error
    except (HydraException, OmegaConfBaseException) as error:
        raise FahrError(". ".join(str(error).strip().splitlines()[:2])) from error


def settings_of(config: DictConfig) -> Config:
    from fahr.training.config import checked

    plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return checked(plain)


def execute(job: Callable[..., None], settings: Config, folder: Path) -> dict[str, Any]:
    """Run the job on its devices; then print its figures, and return them."""
    from fahr.training.launch import launch
    from fahr.training.testing import METRICS

    launch(partial(job, settings, folder), settings.trainer)
    if os.environ.get("RANK", os.environ.get("SLURM_PROCID", "0")) != "0":
        return {}
    metrics = json.loads((folder / METRICS).read_text("utf-8"))
    for name, part in metrics.items():
        rates = [f"{shown} {part[key]:.2%}" for key, shown in RATES.items() if key in part]
        print(f"{name}: {part['samples']} samples", *rates, sep=", ")
    print(f"results in {folder}")
    return metrics


def _train(config: DictConfig) -> float:
    """Returns the share of labels or characters right on validation, for a sweeper to maximise."""
    from fahr.training.run import train

    if config.resume:
        saved = OmegaConf.load(_run_folder(config.resume) / ".hydra" / "config.yaml")
        logger = {} if "logger" in saved else {"logger": config.logger}  # older than the group
        config = DictConfig(OmegaConf.merge(saved, logger, {"resume": config.resume}))
    return _launch(train, config).get("val", {}).get("objective", 0.0)


def _evaluate(config: DictConfig) -> None:
    from fahr.training.testing import evaluate

    if not config.checkpoint:
        raise FahrError("give checkpoint=PATH, or checkpoint=pretrained")
    _launch(evaluate, config)


def _launch(job: Callable[..., None], config: DictConfig) -> dict[str, Any]:
    return execute(job, settings_of(config), Path(HydraConfig.get().runtime.output_dir))


def _resuming(arguments: list[str]) -> list[str]:
    """Lead a resumed run into its own folder, and keep Hydra from overwriting the config there."""
    values = dict(argument.partition("=")[::2] for argument in arguments)
    own = [a for a in quote_overrides(arguments) if not a.startswith(("resume=", "hydra", "-"))]
    if values.get("resume", "null") != "null":
        folder = _run_folder(values["resume"])
        if ignored := [argument for argument in own if argument not in _overrides(folder)]:
            message = f"a resumed run keeps its own settings, and ignores {' '.join(ignored)}"
            warnings.warn(message, FahrWarning, stacklevel=2)
    elif _stopped_under_old_defaults(folder := Path(values.get("hydra.run.dir", os.devnull))):
        if own != _overrides(folder):
            return arguments
        arguments = [*arguments, f"resume={folder}"]  # the same command, whose defaults have moved
    else:
        return arguments
    return [*arguments, f"hydra.run.dir={folder}", "hydra.output_subdir=null"]


def _stopped_under_old_defaults(folder: Path) -> bool:
    config = folder / ".hydra" / "config.yaml"
    stopped = (folder / "last.ckpt").is_file() and not (folder / "metrics.json").exists()
    return stopped and config.is_file() and "logger" not in OmegaConf.load(config)  # a later key


def _overrides(folder: Path) -> list[str]:
    path = folder / ".hydra" / "overrides.yaml"
    listed: Any = OmegaConf.to_container(OmegaConf.load(path)) if path.is_file() else []
    return list(listed)


def _run_folder(path: str) -> Path:
    folder = Path(path).parent if Path(path).is_file() else Path(path)
    if not (folder / ".hydra" / "config.yaml").is_file():
        raise FahrError(f"{path}: not the folder of a training run")
    return folder
