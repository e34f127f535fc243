"""Loggers and callbacks from a run's config. Model files and checkpoints never name a class."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from pytorch_lightning import Callback
from pytorch_lightning.loggers import Logger

from fahr.errors import FahrError

Entries = Mapping[str, Any] | None


def loggers(entries: Entries, folder: Path) -> list[Logger]:
    """A `save_dir` of null is the run's folder."""
    named = _named(entries, "logger")
    for name, entry in named.items():
        if _has_target(entry) and entry.get("save_dir", "") is None:
            named[name] = entry | {"save_dir": str(folder).replace("${", r"\${")}
    return [_make(name, entry, Logger) for name, entry in named.items()]


def callbacks(entries: Entries) -> list[Callback]:
    return [_make(name, entry, Callback) for name, entry in _named(entries, "callbacks").items()]


def _named(entries: Entries, group: str) -> dict[str, Any]:
    """Each entry under its full key. One may also stand directly in the group, without a name."""
    entries = entries or {}
    named = {f"{group}.{key}": entry for key, entry in entries.items() if entry is not None}
    if "_target_" in entries:
        named = {key: entry for key, entry in named.items() if _has_target(entry)}
        named[group] = {k: v for k, v in entries.items() if f"{group}.{k}" not in named}
    return named


def _has_target(entry: Any) -> bool:
    return isinstance(entry, dict) and "_target_" in entry


def _make(name: str, entry: Any, kind: type) -> Any:
    if isinstance(entry, kind):  # from `fahr.train`
        return entry
    if not _has_target(entry):
        raise FahrError(f"{name} needs a _target_, the import path of a {kind.__name__}")
    try:
        thing = instantiate(entry, _convert_="all")
    except InstantiationException as error:
        cause = " ".join(str(error.__cause__ or error).split())
        raise FahrError(f"{name}: cannot make {entry['_target_']}: {cause}") from error
    if not isinstance(thing, kind):
        raise FahrError(f"{name}: {entry['_target_']} is not a pytorch_lightning {kind.__name__}")
    return thing
