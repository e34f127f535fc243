"""A researcher's own network, behind the interface of ours."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from fahr.errors import FahrError
from fahr.ops.padded import Padded

NARROWEST = 24  # columns of a training batch
TRIAL_WIDTH = 256


class PluginNetwork(nn.Module):
    """`module` maps (batch, 1, height, width) ink to (batch, frames, outputs) logits.

    It never sees padding, so it needs no masks. A training batch has one width, and for reading
    a batch is parted by width.
    """

    def __init__(self, module: nn.Module, height: int, outputs: int) -> None:
        super().__init__()
        self.module = module
        with torch.no_grad():
            trial = module.eval()(torch.zeros(2, 1, height, TRIAL_WIDTH))
        module.train()
        shape = tuple(trial.shape) if isinstance(trial, Tensor) else type(trial).__name__
        if len(shape) != 3 or shape[::2] != (2, outputs):
            raise FahrError(f"it must give (2, frames, {outputs}) for 2 images, and gave {shape}")
        self.stride = max(round(TRIAL_WIDTH / trial.shape[1]), 1)  # columns to a frame

    def forward(self, ink: Padded) -> Padded:
        if self.training:
            logits = self.module(ink.values[:, None]).float()
            lengths = (ink.widths * logits.shape[1] / ink.values.shape[2]).ceil().long()
            return Padded.frames(logits, lengths)
        widths = [self._whole_frames(width) for width in ink.widths.tolist()]
        images = F.pad(ink.values, (0, max(widths) - ink.values.shape[2]))[:, None]
        found: dict[int, Tensor] = {}
        for width in set(widths):
            places = [place for place, own in enumerate(widths) if own == width]
            found.update(zip(places, self.module(images[places, ..., :width]), strict=True))
        rows = [found[place].float() for place in range(len(ink))]
        lengths = ink.widths.new_tensor([len(row) for row in rows])
        return Padded.frames(nn.utils.rnn.pad_sequence(rows, batch_first=True), lengths)

    def _whole_frames(self, width: int) -> int:
        return self.stride * math.ceil(max(width, NARROWEST) / self.stride)
