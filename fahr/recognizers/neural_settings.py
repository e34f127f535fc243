"""The settings of `neural_hmm`, and the network that they describe."""

from typing import Any

import msgspec
import torch
from torch import Tensor

from fahr.decoding.lm.model import MOST_NGRAMS
from fahr.decoding.tokenizer import Direction
from fahr.errors import FahrError
from fahr.imaging import line
from fahr.models.frame_network import FrameNetwork
from fahr.models.line_network import LineNetwork
from fahr.models.plugin_network import PluginNetwork
from fahr.recognizers import plugins
from fahr.recognizers.shared.settings import Amount, Distortion, Positive, Settings, Share, Size

USUAL_BONUS = 1.5
WORD_LIST_DROPOUT = 0.65
# From the model to start from.
INHERITED = (
    "network",
    "network_args",
    "channels",
    "hidden",
    "dilations",
    "context_dropout",
    "ruqaa_three",
)


class NeuralSettings(Settings, frozen=True):
    direction: Direction = "auto"
    letters: tuple[str, ...] = ()  # known before the labels' own, as from a model to start from
    letter_bonus: Amount | None = None  # under a lexicon
    language_model: bool = True
    network: str = "words"
    network_args: dict[str, Any] = msgspec.field(default_factory=dict)
    channels: Size = 24
    hidden: Size = 192
    dilations: tuple[Size, ...] = (1, 2, 4, 8)
    dropout: Share = 0.1
    context_dropout: Share | None = 0.0
    images: Size | None = None
    epochs: Size | None = None
    batch_size: Size = 48
    rate: Positive | None = 0.004
    weight_decay: Amount = 0.1
    distortion: Distortion = 1.0
    softening: Share = 0.0
    rehearsal: Share = 0.0
    ruqaa_three: bool = False
    ngrams: Size = MOST_NGRAMS


def with_context_dropout(settings: NeuralSettings) -> NeuralSettings:
    """A network learns a word list by heart through its context. Running text needs all of it."""
    if settings.context_dropout is not None:
        return settings
    open_vocabulary = bool(settings.letters)  # its letters are given apart from its labels
    dropout = 0.0 if open_vocabulary else WORD_LIST_DROPOUT
    return msgspec.structs.replace(settings, context_dropout=dropout)


def letter_bonus(settings: NeuralSettings) -> float:
    """A network that learned with little context is less sure, and so needs more."""
    if settings.letter_bonus is not None:
        return settings.letter_bonus
    return USUAL_BONUS * (2 if settings.network == "lines" and settings.context_dropout else 1)


def build_network(
    settings: NeuralSettings, outputs: int
) -> LineNetwork | FrameNetwork | PluginNetwork:
    name, sizes = settings.network, (settings.channels, settings.hidden, settings.dropout)
    if name in plugins.networks.built_in:
        if settings.network_args:
            raise FahrError(f"model.network_args is for a network of your own, not for {name!r}")
        if name == "words":
            return FrameNetwork(outputs, *sizes)
        context = settings.dilations, settings.context_dropout or 0.0
        return LineNetwork(outputs, *sizes, line.HEIGHT, *context)
    kind = plugins.networks.find(name)
    try:
        module = kind(height=line.HEIGHT, outputs=outputs, **settings.network_args)
        return PluginNetwork(module, line.HEIGHT, outputs)
    except (TypeError, ValueError, RuntimeError) as error:
        raise FahrError(f"the network {name!r}: {error}") from error


def with_outputs(known: Tensor, fresh: Tensor, old: int, new: int) -> Tensor:
    """A learned tensor, with the outputs from `old` up to `new` put in from a fresh one."""
    for axis in range(known.ndim):
        if known.shape[axis] != fresh.shape[axis]:
            before, after = known.tensor_split([old], axis)
            return torch.cat([before, fresh.narrow(axis, old, new - old), after], axis)
    return known
