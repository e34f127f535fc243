"""What the compiled parts of the search share."""

import math
import zlib
from pathlib import Path

import numpy as np
from numba.extending import register_jitable

from fahr.compiling import Function, compiled

NEVER = -np.inf

# For the inner parts of compiled loops, which are cached with their callers. They allocate nothing,
# and so need not count references to arrays, which would take longer than their work.
step = register_jitable(_nrt=False, error_model="numpy")


_PARTS = ("jit", "backoff", "expansion", "pruning", "graph", "beam", "loop", "alignment")
_VERSION = zlib.crc32(b"".join(Path(__file__).with_stem(name).read_bytes() for name in _PARTS))


def loop(function: Function) -> Function:
    """`compiled`, for a caller of steps: numba's cache would not notice that they have changed."""
    function.__qualname__ += f"_{_VERSION:x}"
    return compiled(function)


@step
def log_add(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + math.log(1 + math.exp(low - high)) if low > high - 16 else high
