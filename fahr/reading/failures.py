"""Tell a program which of its pages or forms could not be read."""

import warnings
from collections.abc import Sequence

from fahr.document.page import Page
from fahr.errors import FahrWarning, ImageError
from fahr.forms.results import Form


def report_failures(results: Sequence[Page | Form]) -> None:
    """In one warning, or in an error if all failed."""
    failures = [
        f"{result.path or f'image {number}'}: {result.error}"
        for number, result in enumerate(results)
        if result.error
    ]
    if failures and len(failures) == len(results):
        raise ImageError("; ".join(failures))
    if failures:
        warnings.warn("; ".join(failures), FahrWarning, stacklevel=4)
