"""The page network: a small U-Net that tells writing from all else on a page."""

import copy
from typing import NamedTuple, cast

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import fuse_conv_bn_eval

STRIDE = 16  # pixels to a cell of the deepest level; an input's sides are multiples of it
COARSE = 4  # pixels to a cell of the paper's colour, and of the map of what is off the page

PAPER_WINDOW = 5  # cells: a dark thing that is narrower lies on the paper, a wider one is paper
DARKEST_PAPER = 24  # grey levels
INK_QUANTILE = 0.98  # of the darkest pixels of the deepest level's cells
PALEST_INK = 0.2  # darkness: a page with nothing darker is not amplified further
INPUT_GAIN = 4  # most pixels are paper, so darkness has a small deviation
PRIOR = -3  # the logit of bare paper before any training

# From the darkness of red, green and blue: brightness, and two differences of colour.
_OPPONENTS = np.array([[0.3, 0.59, 0.11], [1.5, -1.5, 0], [0.75, 0.75, -1.5]], np.float32)


class Inputs(NamedTuple):
    darkness: Tensor  # (..., 4, height, width): 3 against the page's ink, 1 as it is
    paper: Tensor  # (..., 3, height / COARSE, width / COARSE): its colour


def inputs_of(rgb: np.ndarray, ink_elsewhere: float = 0) -> Inputs:
    """Of (height, width, 3) bytes. Darkness is the share of the paper's light that a pixel lacks.

    For a part of a page, `ink_elsewhere` is the darkness of the ink on the rest of it.
    """
    height, width = rgb.shape[:2]
    cells = cv2.resize(rgb, (width // COARSE, height // COARSE), interpolation=cv2.INTER_AREA)
    window = np.ones((PAPER_WINDOW, PAPER_WINDOW), np.uint8)
    paper = cv2.blur(cv2.morphologyEx(cells, cv2.MORPH_CLOSE, window), (3, 3))
    ground = cv2.resize(np.maximum(paper, DARKEST_PAPER), (width, height))
    light = cv2.divide(rgb, ground, dtype=cv2.CV_32F)
    ink = max(ink_darkness(light), ink_elsewhere, PALEST_INK)
    weights = np.vstack((_OPPONENTS / ink, 2 * _OPPONENTS[:1]))
    darkness = cv2.transform(light, np.column_stack((-weights, weights.sum(1))))
    colour = paper.astype(np.float32) / 128 - 1.5
    return Inputs(*(torch.from_numpy(each).permute(2, 0, 1) for each in (darkness, colour)))


def ink_darkness(light: np.ndarray) -> float:
    """Of the darkest strokes, from (height, width, 3) shares of the paper's light."""
    rows = cv2.cvtColor(light, cv2.COLOR_RGB2GRAY).reshape(-1, STRIDE, light.shape[1]).min(1)
    return float(np.quantile(1 - rows.reshape(-1, STRIDE).min(1), INK_QUANTILE))


def _layer(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class PageNetwork(nn.Module):
    """Its levels have a half, a quarter, an eighth and a sixteenth of the input's resolution."""

    def __init__(self, channels: tuple[int, ...]) -> None:
        super().__init__()
        self.channels = half, quarter, eighth, deep = channels
        self.stem = nn.Sequential(nn.Conv2d(4, half, 4, 2, 1), nn.ReLU(inplace=True))
        self.paper = nn.Conv2d(3, quarter, 1)
        self.to_quarter = nn.Conv2d(half, quarter, 3, 2, 1)
        self.at_quarter = _layer(quarter, quarter)
        self.to_eighth = nn.Sequential(_layer(quarter, eighth, 2), _layer(eighth, eighth))
        self.to_deep = _layer(eighth, deep, 2)
        self.context = nn.ModuleList(_layer(deep, deep, 1, dilation) for dilation in (1, 2, 3))
        pairs = (deep, eighth), (eighth, quarter), (quarter, half)
        self.narrow = nn.ModuleList(nn.Conv2d(wide, narrow, 1) for wide, narrow in pairs)
        self.up = nn.ModuleList(_layer(narrow, narrow) for _, narrow in pairs)
        self.writing = nn.Conv2d(half, 4, 1)
        self.off_page = nn.Conv2d(quarter, 1, 1)

    def channels_last(self) -> "PageNetwork":
        """The order in memory in which convolutions are fastest."""
        return self.to(memory_format=torch.channels_last)

    def initialized(self) -> "PageNetwork":
        """For training from nothing. It starts as a threshold, to which deep levels add little."""
        damped = [*self.narrow, self.writing, self.off_page]
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d):
                gain = (1 if layer.kernel_size == (1, 1) else 2**0.5) * (
                    0.3 if layer in damped else 1
                )
                nn.init.normal_(layer.weight, std=gain / layer.weight[0].numel() ** 0.5)
                if layer.bias is not None:
                    nn.init.zeros_(layer.bias)
        return self.channels_last()

    def folded(self) -> "PageNetwork":
        """A faster copy that only reads: each normalisation is folded into its convolution."""
        network = copy.deepcopy(self).eval()
        for layer in list(network.modules()):
            if isinstance(layer, nn.Sequential) and isinstance(layer[1], nn.BatchNorm2d):
                fused = fuse_conv_bn_eval(cast(nn.Conv2d, layer[0]), layer[1])
                layer[0], layer[1] = fused, nn.Identity()
        return network.channels_last()

    @torch.inference_mode()
    def logits(self, rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of `forward` for one (height, width, 3) image of any size."""
        height, width = rgb.shape[:2]
        padding = 0, -height % STRIDE, 0, -width % STRIDE
        inputs = inputs_of(cv2.copyMakeBorder(rgb, *padding, cv2.BORDER_REPLICATE))
        writing, off_page = (each[0].float().numpy() for each in self(*(x[None] for x in inputs)))
        return writing[:height, :width], off_page[: -(-height // COARSE), : -(-width // COARSE)]

    def forward(self, darkness: Tensor, paper: Tensor) -> tuple[Tensor, Tensor]:
        """A batch of `Inputs` to logits.

        They are (batch, height, width) for writing, and (batch, height / COARSE, width / COARSE)
        for what is off the page: a desk, a border or a book's gutter.
        """
        darkness = INPUT_GAIN * darkness.contiguous(memory_format=torch.channels_last)
        half = self.stem(darkness)
        paper = self.paper(paper.contiguous(memory_format=torch.channels_last))
        quarter = self.at_quarter(self.to_quarter(half).add_(paper).relu_())
        eighth = self.to_eighth(quarter)
        levels = [self.to_deep(eighth)]
        for layer in self.context:
            levels[0] = levels[0] + layer(levels[0])
        for narrow, up, skip in zip(self.narrow, self.up, (eighth, quarter, half), strict=True):
            levels.append(up(functional.interpolate(narrow(levels[-1]), scale_factor=2).add_(skip)))
        writing = functional.pixel_shuffle(self.writing(levels[-1]), 2)
        return writing[:, 0] + darkness[:, 0] + PRIOR, self.off_page(levels[-2])[:, 0] + PRIOR
