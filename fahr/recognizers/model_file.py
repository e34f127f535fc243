"""The model file: safetensors with JSON metadata. Opening one runs no code from it."""

import json
import zlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import msgspec
import safetensors.torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.files.atomic import replacing
from fahr.recognizers.registry import build
from fahr.recognizers.shared.base import Recognizer
from fahr.text.lexicon import Lexicon

FORMAT = 1
FILE_NAME = "model.safetensors"


def save(recognizer: Recognizer, path: Path) -> None:
    tensors = {key: value.cpu().contiguous() for key, value in recognizer.state_dict().items()}
    header = {
        "format": FORMAT,
        "recognizer": recognizer.name,
        "settings": msgspec.to_builtins(recognizer.settings),
        "labels": recognizer.labels.words,
        "shapes": recognizer.labels.shapes,
        "trained_on": recognizer.trained_on,
        "checksum": _checksum(recognizer.labels.words, tensors),
    }
    with replacing(path) as stream:
        stream.write(safetensors.torch.save(tensors, {"fahr": json.dumps(header)}))


def load(model: str | PathLike[str]) -> Recognizer:
    path = Path(model)
    if model == "primitives" and not path.is_file():
        return build("primitives", {}, Lexicon()).eval()
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise FahrError(f"{path}: no such model file (the one built-in model is 'primitives')")
    try:
        return _open(path).eval()
    except FahrError as error:
        raise FahrError(f"{path}: {error}") from error
    except OSError as error:
        raise FahrError(f"{path}: cannot read: {error.strerror or error}") from error
    except (safetensors.SafetensorError, ValueError, KeyError, TypeError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:200]
        raise FahrError(f"{path}: damaged, or not a fahr model file ({cause})") from error


def _open(path: Path) -> Recognizer:
    with safetensors.safe_open(path, "pt") as file:
        metadata = file.metadata() or {}
        if "fahr" not in metadata:
            raise FahrError("a safetensors file, but not a fahr model")
        header = json.loads(metadata["fahr"])
        if header["format"] > FORMAT:
            raise FahrError(
                f"written by a newer fahr (format {header['format']}; this one reads up to "
                f"{FORMAT}): upgrade fahr"
            )
        tensors = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
    if header["checksum"] != _checksum(header["labels"], tensors):
        raise FahrError("damaged: its contents do not match their checksum")
    labels = Lexicon(header["labels"], header["shapes"])
    recognizer = build(header["recognizer"], header["settings"], labels)
    recognizer.restore(tensors)
    recognizer.trained_on = header["trained_on"]
    return recognizer


def _checksum(labels: Sequence[str], tensors: dict[str, Tensor]) -> int:
    checksum = zlib.crc32(json.dumps(labels).encode())
    for key in sorted(tensors):
        checksum = zlib.crc32(tensors[key].numpy().tobytes(), checksum)
    return checksum
