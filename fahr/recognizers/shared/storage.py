"""The bytes of a model file: safetensors with a JSON header. Opening one runs no code from it."""

import json
import zlib
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

import safetensors.torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.files.atomic import write_atomically

FORMAT = 2
FILE_NAME = "model.safetensors"

Header = dict[str, Any]


def write(path: Path, header: Header, state: dict[str, Tensor], half: bool) -> None:
    # Copies, since safetensors refuses tied weights.
    tensors = {key: value.cpu().clone().contiguous() for key, value in state.items()}
    if half:
        tensors = {key: _halved(value) for key, value in tensors.items()}
    header = header | {"trained_on": _without_folders(header["trained_on"])}
    header = {"format": FORMAT, **header, "checksum": _checksum(header, tensors)}
    write_atomically(path, safetensors.torch.save(tensors, {"fahr": json.dumps(header)}))


def read(path: Path) -> tuple[Header, dict[str, Tensor]]:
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
    if header["checksum"] != _checksum(header, tensors):
        raise FahrError("damaged: its contents do not match their checksum")
    return header, tensors


def _halved(tensor: Tensor) -> Tensor:
    """Only matrices and kernels: vectors are small, and a variance needs its range."""
    if not tensor.is_floating_point() or tensor.ndim < 2:
        return tensor
    return tensor.half() if (tensor.half().isfinite() == tensor.isfinite()).all() else tensor


def _without_folders(value: Any) -> Any:
    """A model file is handed on, so a path that leads out of the project keeps only its end."""
    if isinstance(value, dict):
        return {key: _without_folders(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_folders(each) for each in value]
    if isinstance(value, str | PathLike):
        path = PureWindowsPath(value)  # which understands both kinds of slash
        return path.name if path.anchor or path.parts[:1] in (("~",), ("..",)) else str(value)
    return value


def _checksum(header: Header, tensors: dict[str, Tensor]) -> int:
    checksum = zlib.crc32(json.dumps([*header["labels"], *header.get("alphabet", ())]).encode())
    for key in sorted(tensors):
        checksum = zlib.crc32(tensors[key].numpy().tobytes(), checksum)
    return checksum
