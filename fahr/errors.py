"""Mistakes that the user can mend. The command line prints them as one line."""

import warnings
from collections.abc import Sequence
from itertools import accumulate


class FahrError(ValueError):
    """Bad input; the message names the file or setting and the cause."""


class ImageError(FahrError):
    """One image cannot be read; others still can."""


class FahrWarning(UserWarning):
    """Part of the input was passed over."""


def some_of(names: Sequence[str]) -> str:
    """The first few, for a message: fewer if they are as long as lines, but always one."""
    count = max(sum(length <= 300 for length in accumulate(map(len, names[:20]))), 1)
    return ", ".join(names[:count]) + (", ..." if len(names) > count else "")


def show_warnings_plainly() -> None:
    """For programs: a warning is one line, with no source file."""
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
