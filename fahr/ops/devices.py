"""What differs between devices."""

import re
import warnings
from functools import cache

import torch
from torch import Tensor

from fahr.errors import FahrError

NO_FLOAT64 = re.compile("float64|fp64|double", re.IGNORECASE)
NO_KERNEL = re.compile("no kernel image|invalid device function")  # from CUDA, and from ROCm
WORTH_COMPILING = 8  # images; whoever reads fewer should not wait for numba to load


def check_device(device: torch.device | str, instead: str) -> None:
    """Run a kernel there: torch also lists GPUs that it was not built for."""
    try:
        with warnings.catch_warnings(action="ignore"):  # torch says the same in ten lines
            torch.ones(1, device=device).add(1).tolist()
    except (RuntimeError, AssertionError, ImportError) as error:
        cause = str(error).strip().partition("\n")[0]
        if NO_KERNEL.search(cause):
            cause = (
                f"this GPU is too old, or too new, for torch {torch.__version__}. "
                "Install a torch that is built for it"
            )
        message = f"cannot use the device {str(device)!r}: {cause}; {instead} works without it"
        raise FahrError(message) from error


@cache
def has_float64(device: torch.device) -> bool:
    """Apple's GPUs have none."""
    try:
        torch.zeros((), dtype=torch.float64, device=device)
    except (TypeError, RuntimeError) as error:
        if not NO_FLOAT64.search(str(error)):
            raise
        return False
    return True


def precise(values: Tensor) -> Tensor:
    """In float64: where they are, or on the CPU if their device has none."""
    return (values if has_float64(values.device) else values.cpu()).double()


def pins_memory(device: torch.device) -> bool:
    """Whether the device can copy from pinned memory while the host goes on. Apple's cannot."""
    if device.type in ("cpu", "mps"):
        return False
    accelerator = torch.accelerator.current_accelerator()
    return accelerator is not None and accelerator.type == device.type


def send(tensor: Tensor, device: torch.device | str) -> Tensor:
    """`tensor.to(device)`, which on its own would wait until a GPU has done all its queued work."""
    if tensor.is_cpu and pins_memory(torch.device(device)):
        return tensor.contiguous().pin_memory().to(device, non_blocking=True)
    return tensor.to(device)


def at_once(device: torch.device, on_cpu: int) -> int:
    """How much work makes a tile: on a CPU what fits its cache, elsewhere enough to fill a GPU."""
    return on_cpu if device.type == "cpu" else 256 * on_cpu


def cpu_has_bfloat16() -> bool:
    """In hardware: emulated, it is slower than float32."""
    return torch.cpu._is_avx512_bf16_supported()
