"""A small convolutional network that turns an image into a sequence of frame scores."""

import torch
from torch import Tensor, nn

from fahr.ops.padded import Padded, within

HEIGHT = 48
STRIDE = 4  # columns to a frame


class FrameNetwork(nn.Module):
    """(batch, 48, width) to (batch, width / 4, outputs) logits. Padding changes nothing."""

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
        self.fold = nn.Sequential(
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
            """Padding must look like the image's edge. Training batches have none."""
            return x if self.training else x * within(widths, x.shape[3])[:, None, None]

        for number, block in enumerate(self.image):
            widths = (widths + 1) // 2 if number < 2 else widths
            x = cut(block(x))
        x = cut(self.fold(x))
        for block in self.context:
            x = cut(x + block(self.dropout(x)))
        return Padded.frames(self.head(self.dropout(x)[:, :, 0].mT).float(), widths)


def _block(
    inputs: int,
    outputs: int,
    kernel: tuple[int, int],
    stride: tuple[int, int] = (1, 1),
    dilation: int = 1,
) -> nn.Module:
    padding = (kernel[0] // 2, kernel[1] // 2 * dilation)
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))
