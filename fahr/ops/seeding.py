"""Draw random numbers without touching those of the program around us."""

from collections.abc import Callable
from typing import Any

import torch
from torch.overrides import TorchFunctionMode


class OwnGenerator(TorchFunctionMode):
    """Inside it, `torch.nn.init` does not use the global generator.

    It holds for this thread alone. `fork_rng` would rewind the numbers of the others.
    """

    def __init__(self) -> None:
        super().__init__()
        self.generator = torch.Generator()

    def __torch_function__(
        self, function: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None
    ) -> Any:
        kwargs = kwargs or {}
        if "generator" in kwargs and kwargs["generator"] is None:
            kwargs = kwargs | {"generator": self.generator}
        return function(*args, **kwargs)
