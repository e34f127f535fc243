"""Models that other packages install: an entry point gives a name to a model file's path."""

import json
import shlex
from contextlib import suppress
from importlib import metadata
from os import PathLike
from pathlib import Path

from fahr.errors import FahrError
from fahr.recognizers.plugins import load_entry_point, package_of

GROUP = "fahr.models"
OPTIONAL = {"persian": "models/persian"}  # our own, by their folders in fahr's repository

_CLONE = Path(__file__).parents[2]


def installed_names() -> list[str]:
    return sorted(metadata.entry_points(group=GROUP).names)


def installed_model(name: str) -> Path | None:
    """The file of the model with this name. Only the package that gives it is imported."""
    if not (package := package_of(GROUP, name)):
        if name in OPTIONAL:
            raise FahrError(f"the model {name!r} is not installed. {_advice(OPTIONAL[name])}")
        return None
    path = load_entry_point(GROUP, name)
    if not isinstance(path, str | PathLike):
        raise FahrError(f"the package {package} cannot load {name!r}: {path!r} is not a path")
    if not Path(path).is_file():
        raise FahrError(f"{path}: no such model file; install the package {package} again")
    return Path(path)


def _advice(folder: str) -> str:
    """The command that takes the model from where fahr itself came."""
    if (_CLONE / folder / "pyproject.toml").is_file():
        return f"Install it with: pip install {shlex.quote(str(_CLONE / folder))}"
    with suppress(metadata.PackageNotFoundError, ValueError, KeyError):
        origin = json.loads(metadata.distribution("fahr").read_text("direct_url.json") or "")
        if "dir_info" in origin:
            return f"Install it with: pip install {shlex.quote(origin['url'] + '/' + folder)}"
        source = f"{origin['vcs_info']['vcs']}+{origin['url']}@{origin['vcs_info']['commit_id']}"
        return f'Install it with: pip install "{source}#subdirectory={folder}"'
    return f"Install it, in a clone of fahr's repository, with: pip install ./{folder}"
