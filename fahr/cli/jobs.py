"""`fahr train` and `fahr evaluate`: Hydra composes the config, `fahr.training` does the work."""

from __future__ import annotations

import json
import os
import sys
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

from fahr.cli import run_config
from fahr.cli.importing import import_for_good
from fahr.cli.overrides import quote_overrides
from fahr.cli.plugin_configs import store_plugin_configs
from fahr.errors import FahrError, warn

if TYPE_CHECKING:
    from fahr.training.config import Config

PACKAGE = Path(__file__).parents[1]
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"
RATES = {"top1": "top1", "top5": "top5", "top10": "top10", "character_error_rate": "CER"}
TEXT_RATES = {"top1": "top1", "character_error_rate": "CER", "word_error_rate": "WER"}
RATES |= {"recall": "recall", "precision": "precision"}  # of the page network's pixels


def run(program: str, arguments: list[str]) -> None:
    """Hand the arguments to Hydra, and turn its complaints into one line."""
    if program == "train":
        arguments = _resuming(arguments)
        store_plugin_configs()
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

    with one_line_errors():
        plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return checked(plain)


def execute(job: Callable[..., None], settings: Config, folder: Path) -> dict[str, Any]:
    """Run the job on its devices; then print its figures, and return them."""
    from fahr.training.launch import launch
    from fahr.training.testing import METRICS

    launch(partial(job, settings, folder), settings.trainer)
    if not is_first_task():
        return {}
    metrics = json.loads((folder / METRICS).read_text("utf-8"))
    for name, part in metrics.items():
        titles = TEXT_RATES if part.get("running_text") else RATES
        rates = [f"{title} {part[key]:.2%}" for key, title in titles.items() if key in part]
        print(f"{name}: {part['samples']} samples", *rates, sep=", ")
    print(f"results in {folder}")
    return metrics


def is_first_task() -> bool:
    """Of those that Slurm or torchrun started."""
    return os.environ.get("RANK", os.environ.get("SLURM_PROCID", "0")) == "0"


def _train(config: DictConfig) -> float:
    """Returns the share of labels or characters right on validation, for a sweeper to maximise."""
    if config.resume:
        config = run_config.for_resuming(run_config.run_folder(config.resume), config.logger)
    elif run_config.stopped_by_other_release(_folder(), _overrides()):
        config = run_config.for_resuming(_folder(), config.logger)
    if config.model.get("name") == "page_network":
        from fahr.training.page_network.run import train
    else:
        from fahr.training.run import train
    return _launch(train, config).get("val", {}).get("objective", 0.0)


def _evaluate(config: DictConfig) -> None:
    from fahr.training.testing import evaluate

    if not config.checkpoint:
        raise FahrError("give checkpoint=PATH, or checkpoint=pretrained")
    _launch(evaluate, config)


def _launch(job: Callable[..., None], config: DictConfig) -> dict[str, Any]:
    settings = settings_of(config)
    if not settings.resume:
        run_config.save(_folder(), config, _overrides(), HydraConfig.get(), is_first_task())
    return execute(job, settings, _folder())


def _folder() -> Path:
    return Path(HydraConfig.get().runtime.output_dir)


def _overrides() -> list[str]:
    overrides: Any = OmegaConf.to_container(HydraConfig.get().overrides.task)
    return overrides


def _resuming(arguments: list[str]) -> list[str]:
    """Lead a resumed run into its own folder."""
    values = dict(argument.partition("=")[::2] for argument in arguments)
    if values.get("resume", "null") == "null":
        return arguments
    folder = run_config.run_folder(values["resume"])
    own = [a for a in quote_overrides(arguments) if not a.startswith(("resume=", "hydra", "-"))]
    if ignored := [a for a in own if a not in (run_config.overrides_of(folder) or [])]:
        warn(f"a resumed run keeps its own settings, and ignores {' '.join(ignored)}")
    return [*arguments, f"hydra.run.dir={folder}"]
