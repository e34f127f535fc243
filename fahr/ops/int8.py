"""Convolutions of bytes on a CPU, by oneDNN's kernels.

Activations are (height, width, channels) arrays of bytes, and each byte stands for so many steps
of one size. These operators of torch take plain tensors. Its quantised tensors are deprecated.
"""

import platform
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

LEVELS = 255
# Without VNNI, a CPU adds the products of two neighbouring channels in 16 bits. Two weights that
# sum to at most this cannot overflow there, so every CPU gets the same sums.
MOST_IN_A_PAIR = 127


@cache
def has_int8() -> bool:
    """Whether this machine has kernels that are faster than those of float32."""
    return (
        platform.machine().lower() in ("x86_64", "amd64")
        and torch.backends.cpu.get_cpu_capability() in ("AVX2", "AVX512")
        and hasattr(torch.ops.onednn, "qconv_pointwise")
    )


class Convolution(NamedTuple):
    """A layer's stride, padding and dilation, with weights into which others may be folded."""

    layer: nn.Conv2d
    kernel: Tensor
    bias: Tensor

    def __call__(self, x: Tensor) -> Tensor:
        layer = self.layer
        return F.conv2d(x, self.kernel, self.bias, layer.stride, layer.padding, layer.dilation)


class Int8Convolution:
    """Its input stands for `(byte - zero) * step`, and is padded with the byte 0.

    With an `output_step` it gives bytes, and else float32.
    """

    def __init__(
        self,
        convolution: Convolution,
        step: float,
        zero: int = 0,
        output_step: float | None = None,
        relu: bool = True,
    ) -> None:
        layer, kernel, bias = convolution
        kernel = step * kernel.contiguous()
        scales = _largest_sums(kernel).clamp_min(1e-30) / MOST_IN_A_PAIR
        whole = _rounded(kernel / scales.view(-1, 1, 1, 1))
        geometry = layer.stride, layer.padding, layer.dilation, 1
        packed = torch.ops.onednn.qconv_prepack(whole.to(torch.int8), scales, 1.0, 0, *geometry)
        bias = bias - zero * scales * whole.sum((1, 2, 3))
        weights = packed, scales, torch.zeros(len(scales), dtype=torch.long), bias
        output = (output_step, 0, None) if output_step else (1.0, 0, torch.float32)
        activation: tuple[str, list[float], str] = "relu" if relu else "none", [], ""
        self._arguments = 1.0, 0, *weights, *geometry, *output, *activation

    def __call__(self, x: np.ndarray) -> np.ndarray:
        batch = torch.from_numpy(x)[None].permute(0, 3, 1, 2)
        found = torch.ops.onednn.qconv_pointwise.default(batch, *self._arguments)
        return found.numpy()[0].transpose(1, 2, 0)


def _largest_sums(kernel: Tensor) -> Tensor:
    """(outputs,): the largest size of one weight, or of a pair of neighbouring inputs' weights."""
    pairs = kernel[:, :-1:2] + kernel[:, 1::2]
    return torch.cat([kernel, pairs], 1).abs().amax((1, 2, 3))


def _rounded(kernel: Tensor) -> Tensor:
    """To whole numbers. In the first layer, each weight makes up for the error of the one before.

    The errors then cancel, because neighbouring pixels of the image are alike (error diffusion).
    """
    if kernel.shape[1] > 1:
        return kernel.round()
    sums = F.pad(kernel.flatten(1).cumsum(1).round(), (1, 0))
    return sums.diff().clamp(-MOST_IN_A_PAIR, MOST_IN_A_PAIR).view(kernel.shape)
