"""A small convolutional network that turns an image into a sequence of frame scores."""

from typing import Any

import torch
from torch import Tensor, nn

from fahr.ops.int8 import Convolution
from fahr.ops.padded import Padded, within

HEIGHT = 48
STRIDE = 4  # columns to a frame


class FrameNetwork(nn.Module):
    """(batch, 48, width) to (batch, width / 4, outputs) logits. Padding changes nothing."""

    stride = STRIDE

    def __init__(self, outputs: int, channels: int, hidden: int, dropout: float) -> None:
        super().__init__()
        c = channels
        self.image = nn.ModuleList(
            [
                _block(1, c, (5, 5), (2, 2)),
                _block(c, 2 * c, (3, 3), (2, 2)),
                _block(2 * c, 2 * c, (3, 3)),
                _block(2 * c, 4 * c, (3, 3), (2, 1)),
                _block(4 * c, 4 * c, (3, 3)),
            ]
        )
        self.fold = _Block(
            nn.Conv2d(4 * c, hidden, (HEIGHT // 8, 1), bias=False),
            nn.BatchNorm2d(hidden),
            nn.ReLU(),
        )
        self.context = nn.ModuleList(_block(hidden, hidden, (1, 3), dilation=d) for d in (1, 2, 4))
        self.dropout = nn.Dropout2d(dropout)
        self.head = nn.Linear(hidden, outputs)
        self.to(memory_format=torch.channels_last)

    def forward(self, ink: Padded) -> Padded:
        x, widths = ink.values[:, None].contiguous(memory_format=torch.channels_last), ink.widths

        def cut(x: Tensor) -> Tensor:
            return x if self.training else without_padding(x, widths)

        for number, block in enumerate(self.image):
            widths = (widths + 1) // 2 if number < 2 else widths
            x = cut(block(x))
        x = cut(self.fold(x))
        for block in self.context:
            x = cut(x + block(self.dropout(x)))
        return Padded.frames(logits(self.head, self.dropout(x)), widths)

    def convolutions(self) -> tuple[list[Convolution], Convolution, list[Convolution]]:
        """Those of `image`, `fold` and `context`, as reading applies them."""
        image, context = ([*map(_folded, blocks)] for blocks in (self.image, self.context))
        return image, _folded(self.fold), context


def without_padding(x: Tensor, widths: Tensor) -> Tensor:
    """(batch, channels, height, width) with zeros beyond each width, as beyond an image's edge.

    Training batches have no padding.
    """
    inside = within(widths, x.shape[3])[:, None, None].to(x.dtype)
    if torch.is_grad_enabled() or not x.is_cpu:
        return x * inside
    narrowest = int(widths.min())
    x[..., narrowest:] *= inside[..., narrowest:]
    return x


def logits(head: nn.Linear, x: Tensor) -> Tensor:
    """(batch, features, 1, time) to (batch, time, outputs), always in float32."""
    frames = x[:, :, 0].mT
    with torch.autocast("cpu", enabled=False):
        return head(frames.float() if frames.is_cpu else frames).float()


class _Block(nn.Sequential):
    """A convolution, a batch norm and a ReLU. For reading, the norm is folded into the kernel."""

    def forward(self, x: Tensor) -> Tensor:
        if self.training or torch.is_grad_enabled():
            return super().forward(x)
        return _folded(self)(x).relu_()


def _folded(block: Any) -> Convolution:
    layer, norm = block[0], block[1]
    scale = norm.weight * (norm.running_var + norm.eps).rsqrt()
    bias = norm.bias - norm.running_mean * scale
    return Convolution(layer, layer.weight * scale.view(-1, 1, 1, 1), bias)


def _block(
    inputs: int,
    outputs: int,
    kernel: tuple[int, int],
    stride: tuple[int, int] = (1, 1),
    dilation: int = 1,
) -> nn.Module:
    padding = (kernel[0] // 2, kernel[1] // 2 * dilation)
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, dilation), bias=False)
    return _Block(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))
