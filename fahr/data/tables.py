"""Tables of `path,label[,writer]`, as spreadsheets and other tools save them."""

import re
from collections.abc import Iterator
from pathlib import Path

from fahr.data.columns import WRITER_ID, Columns, find_columns, whole_label
from fahr.data.listings import SUFFIX, is_json, json_rows, spaced_rows
from fahr.data.locating import Locator
from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError
from fahr.files.cells import from_text, is_spoilt
from fahr.files.decoding import decode_text, read_bytes
from fahr.files.sheets import Row, is_workbook, read_sheets
from fahr.files.wordlists import HEADER_ROWS
from fahr.text.normalize import label_key

_IMAGE_NAME = re.compile(f"{SUFFIX}$")
_COMMA = "put a label with a comma in quotes"


class NoTableError(FahrError):
    """A file that can be read, but lists no labelled images."""


def read_table(path: Path) -> Iterator[Sample | Problem]:
    """Image paths are relative to the table's folder, or else to the folder that has them."""
    locate = Locator(path)
    sheets, unit = _sheets(path, locate)
    if answers := _answers_of_forms(sheets):
        from fahr.data.forms import read_answers  # loads all that aligns a form

        yield from read_answers(answers, path)
        return
    rows, columns = _only_table(sheets, path, locate)
    rows = [row for row in rows[columns.start :] if row.cells != columns.header]  # joined tables
    if (columns.header or [])[:3] == ["path", "rank", "label"]:  # from `fahr predict`
        rows = [row for row in rows if row.cells[1:2] in (["1"], [""])]
    fields = [_fields(row, columns, locate) for row in rows]
    locate.settle([found[0] for found in fields if isinstance(found, tuple)])
    for row, found in zip(rows, fields, strict=True):
        if isinstance(found, str):
            yield Problem(f"{path}, {unit} {row.line}", found)
        else:
            image = locate(found[0])
            yield Sample(str(image), image, *found[1:])


def _sheets(path: Path, locate: Locator) -> tuple[dict[str, list[Row]], str]:
    """The rows of each sheet, and what their numbers count."""
    if not is_workbook(data := read_bytes(path)) and (text := decode_text(data, path)).strip():
        if is_json(text, path):
            return {"": json_rows(text, path)}, "entry"
        if rows := spaced_rows(text, locate.finds_any):
            return {"": rows}, "line"
    return read_sheets(path), "line"


def _answers_of_forms(sheets: dict[str, list[Row]]) -> list[Row] | None:
    """From the header on, if a sheet is one that `fahr form` wrote."""
    for rows in sheets.values():
        for start, row in enumerate(rows[:HEADER_ROWS]):
            names = {cell.casefold() for cell in row.cells}
            if {"path", "template"} <= names and ("doubtful" in names or "label" not in names):
                return rows[start:]
    return None


def _only_table(
    sheets: dict[str, list[Row]], path: Path, locate: Locator
) -> tuple[list[Row], Columns]:
    """A workbook may have other sheets, but two tables could be training and test data."""
    found = {name: find_columns(rows, path, locate.finds_any) for name, rows in sheets.items()}
    tables = {name: columns for name, columns in found.items() if columns}
    if len(tables) > 1:
        raise FahrError(f"{path}: put each of the sheets {', '.join(tables)} in a file of its own")
    if not tables:
        raise NoTableError(f"{path}: cannot tell the columns; name them path,label[,writer]")
    ((name, columns),) = tables.items()
    return sheets[name], columns


def _fields(row: Row, columns: Columns, locate: Locator) -> tuple[str, str, str | None] | str:
    """A row's path, label and writer, or what is wrong with it."""
    cells, header = row.cells + [""] * columns.width, columns.header or []
    file, label = from_text(cells[columns.path]), cells[columns.label]
    writer = None if columns.writer is None else cells[columns.writer] or None
    if any(cells[columns.width :]):
        if (columns.path, columns.width) != (0, 2):
            return f"more cells than columns; {_COMMA}"
        if header == ["filename", "words"] and row.source:  # EasyOCR never quotes
            label = row.source.partition(",")[2].strip()
        elif not (label := whole_label(row) or ""):
            return f"more cells than columns; {_COMMA}"
    elif writer and columns.writer == 2 and not WRITER_ID.fullmatch(writer) and whole_label(row):
        return f"is {writer} a writer? Remove the space before it, or {_COMMA}"
    # In a table of readings, a correction may have been typed after the old label's apostrophe.
    label = label.removeprefix("'") if "confidence" in header else from_text(label)
    if "\n" in file or _holds_rows(file, label, locate):
        return "a cell runs over several lines; is a quote left open?"
    if not file:
        return "no image path"
    if not label_key(label):
        return f"no label for {file}"
    if is_spoilt(cells[columns.label]):
        return f"a spreadsheet turned the label into {label}; type it again after an apostrophe"
    if label.startswith('[{"'):
        return "the label holds boxes for text detection; give the label file for recognition"
    return file, label, writer


def _holds_rows(file: str, label: str, locate: Locator) -> bool:
    """The text of a page has lines too, but they name no images."""
    if not (rest := label.partition("\n")[2]):
        return False
    cells = [cell.strip(' "') for cell in re.split(r"[,;|\t\n]", rest)]
    names_image = _IMAGE_NAME.search if _IMAGE_NAME.search(file) else locate.finds
    return any(map(names_image, filter(None, cells)))
