"""A convolutional network for writing of any length."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from fahr.models.frame_network import STRIDE, logits, without_padding
from fahr.ops.int8 import Convolution
from fahr.ops.padded import Padded

RESIDUAL = 2, 4  # the layers of `image` whose input is added to their output


class LineNetwork(nn.Module):
    """(batch, height, width) to (batch, width / 4, outputs) logits. Padding changes nothing.

    It has no batch norm: a batch holds images of one width, so that of letters and that of lines
    would each be normalised in a way that reading cannot repeat.
    """

    stride = STRIDE

    def __init__(
        self,
        outputs: int,
        channels: int,
        hidden: int,
        dropout: float,
        height: int,
        dilations: Sequence[int],
        context_dropout: float = 0.0,
    ) -> None:
        super().__init__()
        self.context_dropout = context_dropout
        c = channels
        self.image = nn.ModuleList(
            [
                nn.Conv2d(1, c, 5, 2, 2),
                nn.Conv2d(c, 2 * c, 3, 2, 1),
                nn.Conv2d(2 * c, 2 * c, 3, 1, 1),
                nn.Conv2d(2 * c, 4 * c, 3, (2, 1), 1),
                nn.Conv2d(4 * c, 4 * c, 3, 1, 1),
            ]
        )
        self.fold = nn.Conv2d(4 * c, hidden, (height // 8, 1))
        for name, parameter in self.named_parameters():
            (nn.init.kaiming_normal_ if name.endswith("weight") else nn.init.zeros_)(parameter)
        self.context = nn.ModuleList(
            nn.Conv2d(hidden, hidden, (1, 3), 1, (0, d), (1, d)) for d in dilations
        )
        self.norms = nn.ModuleList(nn.LayerNorm(hidden) for _ in range(len(dilations) + 1))
        self.dropout = nn.Dropout2d(dropout)
        self.head = nn.Linear(hidden, outputs)
        self.to(memory_format=torch.channels_last)

    def forward(self, ink: Padded) -> Padded:
        # Whole frames, as in training: a network that never saw half of one reads a comma there.
        x = F.pad(ink.values, (0, -ink.values.shape[2] % STRIDE))[:, None]
        x = x.contiguous(memory_format=torch.channels_last)
        widths = ink.widths + -ink.widths % STRIDE

        def cut(x: Tensor) -> Tensor:
            return x if self.training else without_padding(x, widths)

        def normalised(x: Tensor, number: int) -> Tensor:
            return self.dropout(self.norms[number](x.movedim(1, 3)).movedim(3, 1))

        for number, convolution in enumerate(self.image):
            widths = widths // 2 if number < 2 else widths
            found = cut(convolution(x).relu_())
            x = x + found if number in RESIDUAL else found
        x = self.fold(x)
        for number, convolution in enumerate(self.context):
            x = x + self._dropped(convolution(cut(normalised(x, number))).relu_())
        return Padded.frames(logits(self.head, normalised(x, -1)), widths)

    def convolutions(self) -> tuple[list[Convolution], Convolution, list[Convolution]]:
        """Those of `image`, `fold` and `context`, as reading applies them."""

        def scaled(layer: Any, factor: float = 1.0) -> Convolution:
            return Convolution(layer, factor * layer.weight, factor * layer.bias)

        context = [scaled(layer, 1 - self.context_dropout) for layer in self.context]
        return [*map(scaled, self.image)], scaled(self.fold), context

    def _dropped(self, context: Tensor) -> Tensor:
        """Stochastic depth. A network that always has the context learns a word list by heart."""
        if not self.context_dropout:
            return context
        kept = 1 - self.context_dropout
        if not self.training:
            return context * kept
        return context * context.new_empty(len(context), 1, 1, 1).bernoulli_(kept)
