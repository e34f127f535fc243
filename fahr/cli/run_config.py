"""The `.hydra` folder of a run. We write it, as Hydra would overwrite that of an earlier run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

import fahr
from fahr.errors import FahrError
from fahr.files.aside import put_aside
from fahr.files.atomic import write_atomically

FOLDER = ".hydra"


def save(
    folder: Path, config: DictConfig, overrides: list[str], hydra: Any = None, first: bool = True
) -> None:
    """Of several tasks that share the folder, only the `first` moves what is in the way."""
    texts = {
        "release": fahr.__version__,
        "overrides.yaml": OmegaConf.to_yaml(overrides),
        "config.yaml": OmegaConf.to_yaml(config),
    }
    if first and _differs(folder / FOLDER, texts):
        put_aside(folder / FOLDER)
    if hydra:
        texts["hydra.yaml"] = OmegaConf.to_yaml({"hydra": hydra})
    for name, text in texts.items():
        if not (path := folder / FOLDER / name).exists() and (first or not _has_config(folder)):
            write_atomically(path, text.encode())


def for_resuming(folder: Path, logger: Any) -> DictConfig:
    """The config that the run began with. `logger` serves runs that are older than that key."""
    from fahr.training.config import checked

    path = folder / FOLDER / "config.yaml"
    try:
        saved = OmegaConf.load(path)
        # The file ends with `callbacks`; in the first release, which had no `pattern`, `trainer`.
        if not isinstance(saved, DictConfig) or ("pattern" in saved and "callbacks" not in saved):
            raise FahrError("its end is missing")
        plain: Any = OmegaConf.to_container(saved)
        checked(plain)
    except (yaml.YAMLError, OmegaConfBaseException, OSError, ValueError) as error:
        raise FahrError(
            f"{path}: damaged or truncated ({' '.join(str(error).split())}). To resume, give the "
            f"run's first command again, with hydra.run.dir={folder}"
        ) from error
    added = {"resume": str(folder)} | ({} if "logger" in saved else {"logger": logger})
    return DictConfig(OmegaConf.merge(saved, added))


def overrides_of(folder: Path) -> list[str] | None:
    """None if they are lost."""
    try:
        listed = OmegaConf.load(folder / FOLDER / "overrides.yaml")
    except (yaml.YAMLError, OmegaConfBaseException, OSError, ValueError):
        return None
    plain: Any = OmegaConf.to_container(listed)
    return plain if isinstance(listed, ListConfig) else None


def stopped_by_other_release(folder: Path, overrides: list[str]) -> bool:
    """Then the same command must go on with the config that it had: the defaults have moved."""
    stopped = (folder / "last.ckpt").is_file() and not (folder / "metrics.json").exists()
    release = folder / FOLDER / "release"
    ours = release.is_file() and release.read_bytes() == fahr.__version__.encode()
    return stopped and not ours and _has_config(folder) and overrides_of(folder) == overrides


def run_folder(path: str) -> Path:
    folder = Path(path).parent if Path(path).is_file() else Path(path)
    if not _has_config(folder):
        raise FahrError(f"{path}: not the folder of a training run")
    return folder


def _has_config(folder: Path) -> bool:
    return (folder / FOLDER / "config.yaml").is_file()


def _differs(folder: Path, texts: Mapping[str, str]) -> bool:
    files = {folder / name: text.encode() for name, text in texts.items()}
    return any(path.exists() and path.read_bytes() != data for path, data in files.items())
