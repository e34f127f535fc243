"""What differs between devices."""

from functools import cache

import torch
from torch import Tensor


@cache
def has_float64(device: torch.device) -> bool:
    """Apple's GPUs have none."""
    try:
        torch.zeros((), dtype=torch.float64, device=device)
    except (TypeError, RuntimeError):
        return False
    return True


def precise(values: Tensor) -> Tensor:
    """In float64: where they are, or on the CPU if their device has none."""
    return (values if has_float64(values.device) else values.cpu()).double()


def at_once(device: torch.device, on_cpu: int) -> int:
    """How much work makes a tile: on a CPU what fits its cache, elsewhere enough to fill a GPU."""
    return on_cpu if device.type == "cpu" else 256 * on_cpu


def cpu_has_bfloat16() -> bool:
    """In hardware: emulated, it is slower than float32."""
    return torch.cpu._is_avx512_bf16_supported()
