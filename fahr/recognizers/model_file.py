"""From a model file, a run folder or a model's name to a recogniser."""

import re
from os import PathLike
from pathlib import Path

from safetensors import SafetensorError
from torch import Tensor

from fahr.errors import FahrError
from fahr.recognizers.installed import OPTIONAL, installed_model, installed_names
from fahr.recognizers.plugins import VARIABLE, UnknownNameError
from fahr.recognizers.registry import build
from fahr.recognizers.shared import storage
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.storage import FILE_NAME, Header
from fahr.text.lexicon import Lexicon
from fahr.text.rules import RULES

PRETRAINED = Path(__file__).parents[1] / "pretrained.safetensors"


def is_model_name(name: str) -> bool:
    return name in ("pretrained", "primitives", *OPTIONAL) or name in installed_names()


def load(model: str | PathLike[str]) -> Recognizer:
    path = Path(model)
    if path.is_dir():
        path /= FILE_NAME
    if model == "primitives" and not Path(model).is_file():
        from fahr.recognizers.primitives import PRESET  # its imports are slow

        return build("primitives", PRESET, Lexicon()).eval()
    if model == "pretrained" and not Path(model).is_file():
        path = PRETRAINED
    if isinstance(model, str) and not path.is_file():
        path = installed_model(model) or path
    if not path.is_file():
        others = "".join(f"; {name!r} is installed" for name in installed_names())
        known = f"the built-in models are 'pretrained' and 'primitives'{others}"
        raise FahrError(f"{path}: no such model file ({known})")
    try:
        header, tensors = storage.read(path)
        recognizer = rebuild(header)
        _restore(recognizer, tensors)
        return recognizer.eval()
    except FahrError as error:
        raise FahrError(f"{path}: {error}") from error
    except OSError as error:
        raise FahrError(f"{path}: cannot read: {error.strerror or error}") from error
    except (SafetensorError, ValueError, KeyError, TypeError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:200]
        raise FahrError(f"{path}: damaged, or not a fahr model file ({cause})") from error


def rebuild(header: Header) -> Recognizer:
    """The recogniser whose `header()` this is, before it has learned anything."""
    rules = RULES[header.get("text_rules", 1)]  # format 1 files do not say
    labels = Lexicon(
        header["labels"], header["shapes"], alphabet=header.get("alphabet", ()), rules=rules
    )
    try:
        recognizer = build(header["recognizer"], header["settings"], labels)
    except UnknownNameError as error:
        if error.name not in header.get("plugins", ()):
            raise
        raise FahrError(_how_to_get(error.name, header["plugins"][error.name])) from error
    recognizer.trained_on = header["trained_on"]
    return recognizer


def _restore(recognizer: Recognizer, tensors: dict[str, Tensor]) -> None:
    try:
        recognizer.restore(tensors)
    except RuntimeError as error:
        if not (names := " and ".join(recognizer.plugins())):
            raise
        cause = " ".join(str(error).split())[:300]
        raise FahrError(f"{names} has changed since this model was trained ({cause})") from error


def _how_to_get(plugin: str, package: str | None) -> str:
    if package and re.fullmatch(r"[\w.-]+", package):
        return f"it needs the plug-in {plugin!r}: install the package {package}"
    return (
        f"it needs the plug-in {plugin!r}, which came from no package: name the file that "
        f"registers it in {VARIABLE}, or import that file first"
    )
