"""The `--device` flag."""

import torch

from fahr.errors import FahrError


def checked_device(name: str) -> str:
    try:
        torch.zeros(1, device=name).tolist()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise FahrError(f"cannot use the device {name!r}: {str(error).splitlines()[0]}") from error
    return name
