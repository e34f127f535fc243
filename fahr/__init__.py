"""Offline Farsi/Arabic handwriting recognition."""

from __future__ import annotations

from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from fahr.errors import FahrError, FahrWarning, ImageError

if TYPE_CHECKING:
    from fahr.document.page import Page
    from fahr.forms.results import Form
    from fahr.recognizers.shared.base import Recognizer

__all__ = ["FahrError", "FahrWarning", "ImageError", "load", "read", "read_forms", "train"]
__version__ = "0.4.0"

PRECISIONS = ("auto", "float32")


def load(model: str | PathLike[str], device: str = "cpu", precision: str = "auto") -> Recognizer:
    """Open a model file, a run folder, or "pretrained", "primitives" or an installed model.

    With the `precision` "auto", a network may read in 8-bit integers. "float32" rules that out.
    """
    if precision not in PRECISIONS:
        raise FahrError(f"unknown precision {precision!r}; choose from {', '.join(PRECISIONS)}")
    from fahr.ops.seeding import OwnGenerator
    from fahr.recognizers import model_file  # torch loads here, so that `import fahr` is instant

    with OwnGenerator():  # a network is made with random weights before it gets the file's
        recognizer = model_file.load(model).to(device)
    recognizer.precision = precision
    return recognizer


def read(
    pages: Any,
    model: str | PathLike[str] | Recognizer = "pretrained",
    language: str | None = None,
    device: str = "cpu",
    page_network: str | PathLike[str] = "pretrained",
) -> list[Page]:
    """The pages of images, PDF, ALTO or PAGE files, or folders, each with its lines and `text`.

    A bad page is named in a warning and has its `error`; if no page is good, that is raised.
    """
    from fahr.reading.pages import PageReader
    from fahr.segmentation.default import segmenter_with

    recognizer = load(model, device) if isinstance(model, str | PathLike) else model
    return PageReader(recognizer, language, segmenter_with(page_network)).read_all(pages)


def read_forms(
    template: str | PathLike[str],
    scans: Any,
    model: str | PathLike[str] | Recognizer = "pretrained",
    min_confidence: float = 0.9,
    device: str = "cpu",
) -> list[Form]:
    """The forms in images, PDF files or folders, each with the `fields` of a template file.

    A bad scan is named in a warning and has its `error`; if no scan is good, that is raised.
    """
    from fahr.forms.template_file import load_template
    from fahr.reading.forms import FormReader

    loaded = load_template(template)
    recognizer = load(model, device) if isinstance(model, str | PathLike) else model
    return FormReader(loaded, recognizer, min_confidence).read_all(scans)


def train(
    model: str, train: Any = None, val: Any = None, test: Any = None, **settings: Any
) -> Recognizer:
    """Train a recogniser on paths or on (image, label) pairs; `settings` are train.py's keys."""
    api = import_module("fahr.cli.api")  # by name: every layer may import this package
    return api.train_from_python(model, train, val, test, settings)
