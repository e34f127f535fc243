"""A page network's file: its weights as safetensors, under a JSON header."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from fahr.errors import FahrError
from fahr.files.atomic import write_atomically
from fahr.segmentation.page_network import PageNetwork

FORMAT = 1
FILE_NAME = "page_network.safetensors"
SHIPPED = Path(__file__).parents[1] / FILE_NAME

_HEADER = "fahr.page_network"


def save_page_network(network: PageNetwork, path: Path, trained_on: Mapping[str, Any]) -> None:
    """In half precision, which is enough for it."""
    header = {"format": FORMAT, "channels": network.channels, "trained_on": trained_on}
    weights = {key: value.cpu().half().contiguous() for key, value in network.state_dict().items()}
    write_atomically(path, save(weights, {_HEADER: json.dumps(header)}))


def load_page_network(name: str | PathLike[str] = "pretrained") -> PageNetwork:
    """From its file, from the folder of the run that made it, or the one that comes with fahr."""
    path = Path(name) / FILE_NAME if Path(name).is_dir() else Path(name)
    if name == "pretrained" and not path.is_file():
        path = SHIPPED
    if not path.is_file():
        raise FahrError(f"{path}: no such page network (the built-in one is 'pretrained')")
    try:
        with safe_open(path, "pt") as file:
            header = json.loads((file.metadata() or {})[_HEADER])
            weights = {key: file.get_tensor(key).float() for key in file.keys()}  # noqa: SIM118
        if header["format"] > FORMAT:
            raise FahrError(f"{path}: written by a newer fahr: upgrade fahr")
        with torch.device("meta"):  # or its first weights would draw on the global generator
            network = PageNetwork(tuple(header["channels"]))
        network.load_state_dict(weights, assign=True)
    except FahrError:
        raise
    except OSError as error:
        raise FahrError(f"{path}: cannot read: {error.strerror or error}") from error
    except (SafetensorError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise FahrError(f"{path}: damaged, or not a page network") from error
    if not all(weight.isfinite().all() for weight in weights.values()):
        raise FahrError(f"{path}: damaged: some weights are not finite")
    return network.channels_last().eval()
