"""A corrected table of `fahr form`, as the writing of each field with its value."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from tqdm import tqdm

from fahr.data.locating import Locator
from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError, ImageError, some_of, warn
from fahr.files.cells import from_text, is_spoilt
from fahr.files.sheets import Row
from fahr.files.work_folder import to_png
from fahr.forms.segmenter import FieldImage, FormSegmenter
from fahr.forms.table import AnswerTable
from fahr.forms.template import PATH, TEMPLATE, Field
from fahr.forms.template_file import load_template
from fahr.imaging.files import file_of
from fahr.imaging.ink import ImageSource, Ink
from fahr.text.direction import to_visual
from fahr.text.normalize import letter_key

MARGIN = 16  # pixels of paper around free text


def read_answers(rows: list[Row], path: Path) -> Iterator[Sample | Problem]:
    """`rows` begin with the header. Each scan is aligned and cut anew.

    A field gives one sample, a row of cells one for each character, and a tick box none.
    """
    header = [from_text(cell) for cell in rows[0].cells]
    records = {row.line: _Cells(header, row) for row in rows if row.cells != rows[0].cells}
    records = {line: cells for line, cells in records.items() if cells[PATH] or cells[TEMPLATE]}
    usual = next(filter(None, (cells[TEMPLATE] for cells in records.values())), "")
    locate, scans = Locator(path), [cells[PATH] for cells in records.values() if cells[PATH]]
    if not any(map(_exists, scans)):
        locate.settle(scans)

    @cache
    def segmenter_of(name: str) -> FormSegmenter:
        template = load_template(_template_file(name, path))
        known = {_place(header, column) for column in AnswerTable(template).header}
        if unknown := [name for place, name in enumerate(header) if name and place not in known]:
            warn(f"{path}: {template.path} has no field for the columns {some_of(unknown)}")
        return FormSegmenter(template)

    for line, cells in tqdm(records.items(), unit="form", leave=False, disable=None):
        segmenter = segmenter_of(cells[TEMPLATE] or usual)
        for page, column in enumerate(segmenter.template.path_columns, 1):
            values = {
                field.name: text
                for field in segmenter.template.fields
                if field.page == page and not field.tick
                if letter_key(text := cells[field.name])
            }
            if values and (scan := cells[column]):
                found = str(locate(scan)) if _exists(str(locate(scan))) else scan
                yield from _page(
                    segmenter, found, page, values, f"{path}, line {line}", cells[PATH]
                )
            elif values:
                yield Problem(f"{path}, line {line}", f"it names no scan of page {page}")


@dataclass(frozen=True)
class _Cells:
    header: list[str]
    row: Row

    def __getitem__(self, column: str) -> str:
        place = _place(self.header, column)
        return from_text(self.row.cells[place]) if 0 <= place < len(self.row.cells) else ""


def _place(header: list[str], column: str) -> int:
    """Of that very name, or else of one that differs in case and spaces; -1 if there is none."""
    if column in header:
        return header.index(column)
    *keys, key = (re.sub(r"[\s_]", "", name.casefold()) for name in (*header, column))
    return keys.index(key) if key in keys else -1


def _exists(scan: str) -> bool:
    return Path(scan).is_file() or Path(file_of(scan)).is_file()


def _template_file(name: str, table: Path) -> Path:
    """As seen from the table, or else from here, where a piped table may have been made."""
    places = [table.parent / name, Path(name), table.parent / Path(name).name]
    if not (found := next(filter(Path.is_file, places), None)):
        raise FahrError(f"{table}: cannot find the template {name!r}; fix the column {TEMPLATE}")
    return found


def _page(
    segmenter: FormSegmenter, scan: str, number: int, values: dict[str, str], row: str, writer: str
) -> Iterator[Sample | Problem]:
    try:
        if (page := segmenter(scan)).number != number:
            raise ImageError(f"it shows page {page.number} of the form, and not page {number}")
    except ImageError as error:
        yield Problem(row, f"{scan}: {error}")
        return
    for image in page.fields:
        if text := values.get(name := image.field.name):
            try:
                yield from _samples(image, " ".join(text.split()), f"{scan}#{name}", writer)
            except FahrError as error:
                yield Problem(f"{row}, field {name}", str(error))


def _samples(image: FieldImage, text: str, name: str, writer: str) -> list[Sample]:
    if is_spoilt(text) or _lost_zeros(text, image.field):
        raise FahrError(f"a spreadsheet turned the value into {text}; type it after an apostrophe")
    if not image.seen:
        raise FahrError("the field is covered or out of view")
    if image.ink is None:
        raise FahrError("it has a value, but no writing was found")
    if image.field.is_free_text:
        return [Sample(name, on_paper(image.ink), text, writer, from_form=True)]
    if not image.field.cells:
        return [Sample(name, image.ink, text, writer, from_form=True)]
    return cell_samples([cell for cell in image.cells if cell], text, name, writer)


def on_paper(ink: Ink) -> bytes:
    """As a picture, in which training looks for lines. It would take ink for a single line."""
    return to_png(np.pad(ink.mask, MARGIN))


def cell_samples(
    filled: Sequence[ImageSource], text: str, name: str, writer: str | None = None
) -> list[Sample]:
    """One for each character of a value, from the cells that have writing, from the left."""
    characters = list(filter(str.isprintable, to_visual(letter_key(text), False).replace(" ", "")))
    if len(characters) != len(filled):  # the form may have the signs printed
        characters = list(filter(str.isalnum, characters))
    if len(characters) != len(filled):
        raise FahrError(f"{text} does not fit the {len(filled)} cells that are filled")
    pairs = enumerate(zip(filled, characters, strict=True), 1)
    return [
        Sample(f"{name}-{number}", cell, unit, writer, from_form=True)
        for number, (cell, unit) in pairs
    ]


def _lost_zeros(text: str, field: Field) -> bool:
    """Whether it is a number that would be a value of the field with zeros before it."""
    longer = ("0" * count + text for count in (1, 2, 3))
    return bool(text.isdecimal() and field.fault(text)) and not all(map(field.fault, longer))
