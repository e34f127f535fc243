"""Move a file out of the way instead of destroying it."""

import os
import re
from itertools import count
from pathlib import Path

from fahr.errors import FahrError, warn

# After the suffix, so that no reader takes the old file for a transcription or a table.
_ASIDE = re.compile(r"\.old-\d+$")


def put_aside(path: Path) -> Path | None:
    """Rename a file or folder to NAME.old-1, or the next free number, and say so in a warning.

    Returns the new path, or None if there was nothing to move.
    """
    if not os.path.lexists(path):
        return None
    names = (path.with_name(f"{path.name}.old-{number}") for number in count(1))
    aside = next(name for name in names if not os.path.lexists(name))
    try:
        path.rename(aside)
    except OSError as error:
        raise FahrError(
            f"{path}: cannot rename it to make room: {error.strerror or error}"
        ) from error
    warn(f"{path} was there already, and is kept as {aside}")
    return aside


def was_put_aside(name: str) -> bool:
    return bool(_ASIDE.search(name))
