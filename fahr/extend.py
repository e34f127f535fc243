"""What a network or a recogniser of your own needs. docs/extending.md has an example of each."""

from collections.abc import Callable
from typing import TypeVar

from torch import nn

from fahr.errors import FahrError
from fahr.ops.padded import Padded
from fahr.reading.protocols import Abilities
from fahr.recognizers import plugins
from fahr.recognizers.registry import checked_type
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Settings
from fahr.recognizers.shared.stages import GradientStage

__all__ = [
    "Abilities",
    "GradientStage",
    "Padded",
    "Recognizer",
    "Settings",
    "register_network",
    "register_recognizer",
]

N = TypeVar("N", bound=Callable[..., nn.Module])
R = TypeVar("R", bound=type[Recognizer])


def register_network(name: str) -> Callable[[N], N]:
    """A class decorator: `model=neural_hmm model.network=NAME` then trains this network."""
    if not isinstance(name, str):
        raise FahrError('a network needs a name: write @register_network("NAME")')

    def register(network: N) -> N:
        plugins.networks.register(name, network)
        return network

    return register


def register_recognizer(kind: R) -> R:
    """A class decorator: `model=NAME`, with the class's `name`, then trains this recogniser."""
    name = getattr(kind, "name", "")
    plugins.recognizers.register(name, checked_type(kind, name))
    return kind
