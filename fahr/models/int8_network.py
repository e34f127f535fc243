"""`LineNetwork` and `FrameNetwork` in 8-bit integers, for reading on a CPU.

A network is quantised from its weights alone. The range of each layer is measured on a fixed
scribble and never on the images, so an image scores the same alone as in any batch.
"""

from contextlib import suppress
from typing import Any

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from fahr.models.frame_network import STRIDE, FrameNetwork
from fahr.models.line_network import RESIDUAL, LineNetwork
from fahr.ops.int8 import LEVELS, Convolution, Int8Convolution, has_int8
from fahr.ops.padded import Padded

HEADROOM = 1.4  # times the scribble's range of activations: real writing reaches further
FIRST_HEADROOM = 1.05  # but hardly in the first layer, which sees only a few pixels
SCRIBBLE_WIDTH = 384  # columns
MOST_ERROR = 0.06  # the share of a frame's probability that may move, on average over the scribble


class Int8Network:
    """(batch, height, width) to (batch, width / 4, outputs) logits, close to the network's own.

    The images go through it side by side in one strip, so no time is spent on padding.
    """

    @torch.no_grad()
    @torch.autocast("cpu", enabled=False)
    def __init__(self, network: LineNetwork | FrameNetwork, height: int) -> None:
        self._lines = lines = isinstance(network, LineNetwork)
        image, fold, context = network.convolutions()
        *norms, last_norm = network.norms if lines else [None] * (len(context) + 1)  # type: ignore[misc]
        # The scribble goes through the layers in float32, and each is quantised as it is passed.
        ink = Padded.of([_scribble(height)])
        x, step = ink.values[:, None].contiguous(memory_format=torch.channels_last), 1 / LEVELS
        self._image = []
        for number, convolution in enumerate(image):
            residual, found = lines and number in RESIDUAL, convolution(x).relu_()
            x = x + found if residual else found
            before, (step, _) = step, _step_and_zero(x, HEADROOM if number else FIRST_HEADROOM)
            self._image.append(_ImageLayer(convolution, before, step, residual))
        self._fold = Int8Convolution(fold, step, relu=not lines)
        x = fold(x) if lines else fold(x).relu_()
        self._context = []
        for convolution, norm in zip(context, norms, strict=True):
            seen = norm(x.movedim(1, 3)).movedim(3, 1) if norm else x
            self._context.append(_ContextLayer(convolution, norm, seen))
            x = x + convolution(seen).relu_()
        self._head = nn.Sequential(*filter(None, (last_norm, network.head)))
        self._gap = max((each.layer.dilation[1] for each in context), default=1)  # frames
        # Half the sum, since what one output loses another gains.
        moved = self(ink).values.softmax(2) - self._head(x[:, :, 0].mT).softmax(2)
        self.error = float(moved.abs().sum(2).mean() / 2)

    @torch.autocast("cpu", enabled=False)
    def __call__(self, ink: Padded) -> Padded:
        images, widths = ink.values.detach().numpy(), ink.widths.numpy()
        lengths = -(-widths // STRIDE)
        stops = (self._gap + lengths).cumsum()
        starts, columns = stops - lengths, STRIDE * _rounded_up(int(stops[-1]) + self._gap)
        strip, outside = np.zeros((images.shape[1], columns), np.uint8), np.ones(columns, bool)
        for image, left, width in zip(images, STRIDE * starts, widths, strict=True):
            strip[:, left : left + width] = cv2.convertScaleAbs(image[:, :width], alpha=LEVELS)
            outside[left : left + width + (-width % STRIDE if self._lines else 0)] = False
        found = self._logits(strip, outside)
        return Padded.of([found[start:stop] for start, stop in zip(starts, stops, strict=True)])

    def _logits(self, strip: np.ndarray, outside: np.ndarray) -> np.ndarray:
        """(frames, outputs), from (height, columns) bytes and the columns between the images."""
        x = strip[..., None]
        for layer in self._image:
            x = layer(x)
            x[:, outside[:: len(outside) // x.shape[1]]] = 0
        frames = self._fold(x)[0]
        added = frames[:0]
        for context in self._context:
            added = context(frames, added, outside[::STRIDE])
        frames[: len(added)] += added
        return self._head(torch.from_numpy(frames)).numpy()


class Int8Cache:
    """Keeps a network's `Int8Network` until the weights change. A copy or a pickle starts empty."""

    def __init__(self) -> None:
        self._kept: tuple[object, Int8Network | None] = None, None

    def __reduce__(self) -> tuple[Any, ...]:
        return Int8Cache, ()

    def of(self, network: LineNetwork | FrameNetwork, height: int) -> Int8Network | None:
        """None if this machine has no kernels for it, or if it would be too inexact."""
        tensors = [*network.parameters(), *network.buffers()]
        key = [(each.data_ptr(), each.is_inference() or each._version) for each in tensors]
        if (kept := self._kept)[0] != key:
            self._kept = kept = key, _quantized(network, height)
        return kept[1]


def _quantized(network: LineNetwork | FrameNetwork, height: int) -> Int8Network | None:
    # Errors come from weights that are not finite, or from a torch whose operators have changed.
    with suppress(RuntimeError, ValueError, OverflowError):
        if has_int8() and (quantized := Int8Network(network, height)).error <= MOST_ERROR:
            return quantized
    return None


class _ImageLayer:
    """Bytes of one step to bytes of another."""

    def __init__(self, convolution: Convolution, step: float, output_step: float, residual: bool):
        self._convolution = Int8Convolution(convolution, step, output_step=output_step)
        self._residual = step / output_step if residual else 0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        found = self._convolution(x)
        if not self._residual:
            return found
        rows = x.reshape(len(x), -1), found.reshape(len(x), -1)
        return cv2.addWeighted(rows[0], self._residual, rows[1], 1, 0).reshape(x.shape)


class _ContextLayer:
    """A convolution along the frames, perhaps after a layer norm. `example` is its input."""

    def __init__(self, convolution: Convolution, norm: Any, example: Tensor) -> None:
        step, self._zero = _step_and_zero(example)
        self._convolution = Int8Convolution(convolution, step, self._zero)
        ones = torch.ones(example.shape[1])
        gain, offset, epsilon = (
            (norm.weight, norm.bias, norm.eps) if norm else (ones, 0 * ones, 0.0)
        )
        self._scaling = (gain / step).numpy(), (offset / step + self._zero).numpy(), epsilon

    def __call__(self, frames: np.ndarray, added: np.ndarray, outside: np.ndarray) -> np.ndarray:
        """What it adds to (time, features) frames. First they get what the last layer `added`."""
        from fahr.ops.int8_loops import to_bytes

        x = to_bytes(frames, added, *self._scaling)
        x[outside] = self._zero
        return self._convolution(x[None])[0]


def _step_and_zero(example: Tensor, headroom: float = HEADROOM) -> tuple[float, int]:
    """The step with which bytes cover such activations, and the byte that stands for 0."""
    low, high = min(float(example.amin()), 0), max(float(example.amax()), 1e-6)
    return headroom * (high - low) / LEVELS, round(LEVELS * low / (low - high))


def _rounded_up(frames: int) -> int:
    """To five binary digits or fewer, since a kernel is compiled for each length of the strip."""
    return frames + -frames % max(2 ** (frames.bit_length() - 5), 16)


def _scribble(height: int) -> np.ndarray:
    """Zigzags of about a letter's size, with pens of several widths."""
    chance, ink = np.random.default_rng(0), np.zeros((height, SCRIBBLE_WIDTH), np.uint8)
    for left in range(0, SCRIBBLE_WIDTH, 12):
        corners = chance.normal((left, height / 2), (5, height / 5), (4, 2)).astype(np.int32)
        cv2.polylines(ink, [corners], False, LEVELS, int(chance.integers(1, 4)), cv2.LINE_AA)
    return ink / np.float32(LEVELS)
