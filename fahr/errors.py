"""Mistakes that the user can correct. The command line prints them as one line."""

import errno
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate

NO_MEMORY = "there is not enough memory to read it"

# Torch and OpenCV have errors of their own for it.
_OUT_OF_MEMORY = re.compile(
    "can't allocate memory|not enough memory|out of memory|Insufficient memory|bad_alloc"
)


class FahrError(ValueError):
    """Bad input; the message names the file or setting and the cause."""


class ImageError(FahrError):
    """One image cannot be read; others still can."""


class FahrWarning(UserWarning):
    """Part of the input was skipped, or a result needs checking."""


def warn(message: str) -> None:
    warnings.warn(message, FahrWarning, stacklevel=3)


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Begin the message of a `FahrError` with the file, line or record where it arose."""
    try:
        yield
    except FahrError as error:
        raise FahrError(f"{place}: {error}") from error


def some_of(names: Sequence[str]) -> str:
    """The first few, for a message: fewer if they are as long as lines, but always one."""
    count = max(sum(length <= 300 for length in accumulate(map(len, names[:20]))), 1)
    return ", ".join(names[:count]) + (", ..." if len(names) > count else "")


def is_out_of_memory(error: Exception) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return not isinstance(error, FahrError) and bool(_OUT_OF_MEMORY.search(str(error)))


def hide_library_warnings() -> None:
    """For fahr's own processes: what Pillow and openpyxl say of metadata that we do not read."""
    warnings.filterwarnings("ignore", module=r"(PIL|openpyxl)\.")


def show_warnings_plainly() -> None:
    """For programs: a warning is one line, with no source file."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    hide_library_warnings()
