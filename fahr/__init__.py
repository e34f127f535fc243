"""Offline Farsi/Arabic handwriting recognition."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fahr.errors import FahrError, FahrWarning, ImageError

if TYPE_CHECKING:
    from os import PathLike

    from fahr.recognizers.shared.base import Recognizer

__all__ = ["FahrError", "FahrWarning", "ImageError", "load"]
__version__ = "0.1.0"


def load(model: str | PathLike[str], device: str = "cpu") -> Recognizer:
    """Open a model file, a run folder, or "primitives", the recogniser that needs no training."""
    from fahr.recognizers import model_file  # torch loads here, so that `import fahr` is instant

    return model_file.load(model).to(device)
