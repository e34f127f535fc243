"""Loops compiled for the CPU. Importing this takes 0.2 s, so do it only when needed."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the result on disk where a folder can be written."""
    dispatcher: Any = njit(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)  # as `cache=True` does
    return cast(Function, dispatcher)


def compiled_for_sums(function: Function) -> Function:
    """`compiled`, but floats may be added in another order, so that sums use vector registers."""
    return compiled(function, fastmath={"reassoc"})


class _WithChecksum(CompileResultCacheImpl):
    """Damaged machine code would crash the process, or give wrong results."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        data = dumps(super().reduce(result))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, data = payload
        if zlib.crc32(data) != checksum:
            raise ValueError("damaged")
        return super().rebuild(context, pickle.loads(data))


class _Cache(FunctionCache):
    """A damaged file or a full disk costs only the time to compile again."""

    _impl_class: Any = _WithChecksum

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all that compiling needs, which takes a third of a second.
        with suppress(Exception):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling raises nearly every kind
            with suppress(OSError):
                self.flush()  # empties the index, so that saving works again
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)
