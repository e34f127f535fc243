"""How one file names another."""

import os
from pathlib import Path


def seen_from(folder: Path, path: Path) -> str:
    """Relative and with forward slashes, so that both can move together."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive
        return path.absolute().as_posix()
