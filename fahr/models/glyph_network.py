"""A small convolutional classifier."""

import torch
from torch import Tensor, nn


class GlyphNetwork(nn.Sequential):
    """(batch, planes, height, width) to (batch, classes) logits."""

    def __init__(self, planes: int, classes: int, channels: int) -> None:
        c = channels
        super().__init__(
            *_block(planes, c),
            *_block(c, 2 * c, pool=True),
            *_block(2 * c, 2 * c),
            *_block(2 * c, 4 * c, pool=True),
            *_block(4 * c, 4 * c),
            nn.AdaptiveAvgPool2d(1),
            nn.Flatten(),
            nn.Linear(4 * c, classes),
        )
        self.to(memory_format=torch.channels_last)

    def forward(self, planes: Tensor) -> Tensor:
        return super().forward(planes.contiguous(memory_format=torch.channels_last))


def _block(inputs: int, outputs: int, pool: bool = False) -> list[nn.Module]:
    """Pooling comes before the norm, which then has a quarter of the work."""
    convolution = nn.Conv2d(inputs, outputs, 3, padding=1, bias=False)
    pooling = [nn.MaxPool2d(2)] if pool else []
    return [convolution, *pooling, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)]
