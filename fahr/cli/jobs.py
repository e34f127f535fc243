"""`fahr train` and `fahr evaluate`: Hydra composes the config, `fahr.training` does the work."""

import json
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from fahr.cli.overrides import quote_overrides
from fahr.errors import FahrError

PACKAGE = Path(__file__).parents[1]
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"
RATES = {"top1": "top1", "top5": "top5", "top10": "top10", "character_error_rate": "CER"}


def run(program: str, arguments: list[str]) -> None:
    """Hand the arguments to Hydra, and turn its complaints into one line."""
    for argument in list(arguments):
        if argument.startswith("resume=") and argument != "resume=null":
            folder = _run_folder(argument.removeprefix("resume="))
            arguments = [*arguments, f"hydra.run.dir={folder}", "hydra.output_subdir=null"]
    sys.argv[1:] = quote_overrides(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, instead of printing a traceback
    mistakes: list[Exception] = []

    def task(config: DictConfig) -> float | None:
        try:
            if program == "train":
                return _train(config)
            _evaluate(config)
        except (FahrError, OSError) as error:
            if HydraConfig.get().mode == RunMode.MULTIRUN:
                raise  # Hydra says which of the jobs it was
            mistakes.append(error)
        return None

    try:
        hydra.main(str(CONF), program, version_base="1.3")(task)()
    except MissingConfigException as error:
        options = f"; choose from {', '.join(error.options)}" if error.options else ""
        raise FahrError(f"there is no config {error.missing_cfg_file}{options}") from error
    except (HydraException, OmegaConfBaseException) as error:
        raise FahrError(". ".join(str(error).strip().splitlines()[:2])) from error
    if mistakes:
        raise mistakes[0]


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
        raise FahrError("give checkpoint=PATH, or checkpoint=primitives")
    _launch(evaluate, config)


def _launch(job: Callable[..., None], config: DictConfig) -> dict[str, Any]:
    from fahr.training.config import checked
    from fahr.training.launch import launch
    from fahr.training.testing import METRICS

    plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    settings = checked(plain)
    folder = Path(HydraConfig.get().runtime.output_dir)
    launch(partial(job, settings, folder), settings.trainer)
    if os.environ.get("RANK", os.environ.get("SLURM_PROCID", "0")) != "0":
        return {}
    metrics = json.loads((folder / METRICS).read_text("utf-8"))
    for name, part in metrics.items():
        rates = [f"{shown} {part[key]:.2%}" for key, shown in RATES.items() if key in part]
        print(f"{name}: {part['samples']} samples", *rates, sep=", ")
    print(f"results in {folder}")
    return metrics


def _run_folder(path: str) -> Path:
    folder = Path(path).parent if Path(path).is_file() else Path(path)
    if not (folder / ".hydra" / "config.yaml").is_file():
        raise FahrError(f"{path}: not the folder of a training run")
    return folder
