"""How one file names another."""

import os
from pathlib import Path


def seen_from(folder: Path | None, path: Path) -> str:
    """With forward slashes. It is relative to a folder that is given, so both can move together."""
    try:
        return Path(os.path.relpath(path, folder) if folder else path).as_posix()
    except ValueError:  # another drive
        return path.absolute().as_posix()
