"""A form's template: its blank pages, and where and what its fields are."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fahr.document.page import Box
from fahr.imaging.decode import Pixels
from fahr.imaging.files import find_images
from fahr.text.checks import CHECKS
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

# The columns that a table of answers has beside those of the fields.
PATH, DOUBTFUL, ERROR, TEMPLATE = "path", "doubtful", "error", "template"


@dataclass(frozen=True)
class Field:
    """With no lexicon, pattern, check, cells or tick, it is free text on any number of lines."""

    name: str
    box: Box  # in the pixels of its blank page
    page: int = 1
    lexicon: tuple[str, ...] = ()
    pattern: str | None = None
    check: str | None = None  # a name in `CHECKS`
    cells: int = 0  # side by side, with one character in each
    tick: bool = False
    line: int = 0  # of the template's file

    @property
    def is_free_text(self) -> bool:
        return not (self.lexicon or self.pattern or self.check or self.cells or self.tick)

    def fault(self, text: str) -> str | None:
        """Why a text is no value of this field, if it is none. Any field may be empty."""
        if self.tick:
            return None if text in ("0", "1") else "a tick box is 1 or 0"
        if text and self.lexicon and text not in self._entries:
            return "it is not in the list"
        if text and self.pattern and not Pattern(self.pattern).matches(text):
            return f"it does not match {self.pattern}"
        if text and self.check and not CHECKS[self.check](text):
            return f"it fails the check {self.check}"
        return None

    @cached_property
    def _entries(self) -> Lexicon:
        return Lexicon(self.lexicon)


@dataclass(frozen=True, eq=False)
class Blank:
    """One page of the empty form."""

    path: str  # such as form.pdf#2
    grey: Pixels  # (height, width), perhaps reduced
    size: tuple[int, int]  # the width and height that boxes refer to


@dataclass(frozen=True)
class Template:
    path: Path
    blanks: tuple[Blank, ...]
    fields: tuple[Field, ...]
    language: str | None = None

    def place_of(self, field: Field) -> str:
        """How a message about the field begins."""
        return f"{self.path}, line {field.line}, field {field.name}"

    def scans_in(self, path: str | os.PathLike[str]) -> Iterator[str]:
        """The pages of a file or a folder. The blank form is no scan for lying in that folder."""
        blanks = {os.path.realpath(blank.path) for blank in self.blanks if Path(path).is_dir()}
        return (scan for scan in find_images([path]) if os.path.realpath(scan) not in blanks)

    @property
    def path_columns(self) -> list[str]:
        """In a table of answers, those that name the scan of each page."""
        return [PATH, *(f"{PATH} {page}" for page in range(2, len(self.blanks) + 1))]
