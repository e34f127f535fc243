"""What the commands that stream their results share: a progress bar, and CSV on standard output."""

import os
import stat
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from tqdm import tqdm

from fahr.files.cells import as_piped_text, as_text


def page_bar(pages: Iterable[Any], count: int) -> tqdm:
    """It shows only on a terminal, and only for several pages."""
    return tqdm(pages, total=count, unit="page", disable=count < 2 or None, leave=False)


def start_csv() -> Callable[[str], str]:
    """Returns what guards a cell. CSV in a file is for Excel, and CSV in a pipe for a program.

    Excel needs a byte-order mark to take it for UTF-8, and that mark would trip up a program.
    """
    with suppress(OSError):  # a stream in memory
        if stat.S_ISREG((status := os.fstat(sys.stdout.fileno())).st_mode):
            sys.stdout.write("" if status.st_size else "\ufeff")
            return as_text
    return as_piped_text
