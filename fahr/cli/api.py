"""`fahr.train`: the job of train.py, with its config composed from arguments."""

import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import torch
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf
from pytorch_lightning import Callback
from pytorch_lightning.loggers import Logger

import fahr
from fahr.cli import run_config
from fahr.cli.jobs import CONF, execute, is_first_task, one_line_errors, settings_of
from fahr.cli.memory import samples_of
from fahr.cli.plugin_configs import store_plugin_configs
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.recognizers.shared.base import Recognizer
from fahr.training import run

GROUPS = ("data", "optimizer", "scheduler", "trainer", "logger", "callbacks", "experiment")


def train_from_python(
    model: str, train: Any, val: Any, test: Any, settings: Mapping[str, Any]
) -> Recognizer:
    settings = dict(settings)
    stamp = f"outputs/{datetime.now():%Y-%m-%d_%H-%M-%S}_{model}_{datetime.now():%f}"
    folder = Path(settings.pop("folder", None) or settings.get("resume") or stamp).absolute()
    sets = {
        "train": train,
        "val": val,
        "test": test,
        "unlabelled": settings.pop("unlabelled", None),
    }
    given = {}
    for name, items in sets.items():
        if items is not None:
            if samples := samples_of(items, name):
                given[name], items = samples, f"{len(samples)} images in memory"
            settings[f"data.{name}"] = items
    objects = _take_objects(settings)
    words: Any = settings.get("lexicon")
    if listed := not isinstance(words, str | PathLike | None):
        settings["lexicon"] = folder / "lexicon.txt"

    with one_line_errors():
        config, overrides = _composed(model, settings)
        overrides = _plain([item for item in overrides if not item.startswith("resume=")])
        if run_config.stopped_by_other_release(folder, overrides):
            config = run_config.for_resuming(folder, config.logger)
        job = settings_of(config)
    for group, made in objects.items():
        setattr(job, group, made)
    if not job.resume:  # for `resume=` and `fahr gather`
        run_config.save(folder, config, overrides, first=is_first_task())
    if listed:
        Outputs().write(settings["lexicon"], "\n".join(words).encode())
    with _as_a_guest():
        execute(partial(run.train, given=given), job, folder)
        return fahr.load(folder, precision=job.precision)


def _take_objects(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Loggers and callbacks that are made already, which no config can hold."""
    objects = {}
    for group in ("logger", "callbacks"):
        value = settings.get(group)
        items = value if isinstance(value, list | tuple) else [value]
        if group in settings and not value:
            settings[group] = None
        elif any(isinstance(item, Logger | Callback) for item in items):
            objects[group] = {str(place): item for place, item in enumerate(items)}
            settings[group] = None
    return objects


def _composed(model: str, settings: dict[str, Any]) -> tuple[DictConfig, list[str]]:
    """The config, and the overrides that it stands for."""
    choices = {"model": model}
    if any(f"data.{name}" in settings for name in ("train", "val", "test", "unlabelled")):
        choices["data"] = "files"
    choices |= {k: v for k, v in settings.items() if k in GROUPS and isinstance(v, str)}
    for group in ("optimizer", "scheduler"):
        if isinstance(kind := settings.get(group), type):
            settings = settings | {group: {"_target_": f"{kind.__module__}.{kind.__qualname__}"}}
    if isinstance(scheduler := settings.get("scheduler"), Mapping) and "_target_" in scheduler:
        choices["scheduler"] = "custom"  # which has none of one_cycle's arguments
    overrides = [f"{group}={choice}" for group, choice in choices.items()]
    store_plugin_configs()
    hydra = GlobalHydra.instance()
    callers, hydra.hydra = hydra.hydra, None  # the caller may be a Hydra program itself
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            config = compose("train", overrides)
    finally:
        GlobalHydra.instance().hydra = callers
    for name, value in settings.items():
        if not (name in choices and isinstance(value, str)):
            key = _full_key(name, config)
            OmegaConf.update(config, key, _plain(value), force_add=True)
            overrides.append(f"{key}={value}")
    return config, overrides


def _full_key(name: str, config: DictConfig) -> str:
    """`epochs` is `model.epochs`, and `max_epochs` is `trainer.max_epochs`."""
    first = name.partition(".")[0]
    if first in config or first in GROUPS:
        return name
    for group in ("model", "trainer", "data", "optimizer"):
        if first in (config[group] or {}):
            return f"{group}.{name}"
    known = ", ".join(key for key in config.model if key != "name")
    raise FahrError(f"there is no setting {name!r}; those of {config.model.name} are {known}")


def _plain(value: Any) -> Any:
    """As a config holds it: paths as strings, and nothing that would be interpolated."""
    if isinstance(value, str | PathLike):
        return fspath(value).replace("${", r"\${")
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value  # numpy's and torch's numbers


@contextmanager
def _as_a_guest() -> Iterator[None]:
    """Leave the caller's random numbers and Ctrl-C as they were. Lightning would exit on one."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        with torch.random.fork_rng(devices=[]):
            yield
    except SystemExit as stop:
        if stop.code == 130:
            raise KeyboardInterrupt from None
        raise
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
