"""Lexicons from text files and tables."""

import json
import math
import os
import re
import warnings
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path

import numpy as np

from fahr.errors import FahrError, FahrWarning
from fahr.files.cache import Arrays, cached
from fahr.files.cells import from_text, is_spoilt
from fahr.files.decoding import decode_text, read_bytes
from fahr.files.sheets import LABEL_NAMES, TABLE_SUFFIXES, Row, find_column, read_sheets
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import label_key, trimmed

HEADER_ROWS = 5  # a table's header is among the first so many
LARGE = 200_000  # bytes
_LETTER = re.compile(r"[ا-غف-يa-z\d]")
_NUMBER = re.compile(r"[\d.,]+")
_TOTAL = re.compile(
    r"((grand |sub-?)?totals?|sum|count"
    r"|(جمع|مجموع|تعداد)( کل)?|(ال)?(مجموع|[اإ]جمال[یيى]))[\s:\d]*",
    re.IGNORECASE,
)


def read_lexicon(path: Path) -> Lexicon:
    """Read a word list: one entry on each line, or a table's column of words."""
    return Lexicon(read_words(path))


def read_words(path: Path) -> list[str]:
    """The entries of a word list as they stand, repeats included. A large file is parsed once."""
    data = read_bytes(path)

    def parsed() -> Arrays:
        notes: list[str] = []
        as_json = json.dumps([_entries(path, data, notes), notes], ensure_ascii=False)
        return {"json": np.frombuffer(as_json.encode(errors="surrogatepass"), np.uint8)}

    large = len(data) > LARGE
    found = cached("word-lists", os.fsencode(path) + b"\0" + data, parsed) if large else parsed()
    words, notes = json.loads(found["json"].tobytes())
    for note in notes:
        warnings.warn(note, FahrWarning, stacklevel=2)
    return words


def _entries(path: Path, data: bytes, notes: list[str]) -> list[str]:
    """`notes` gets the warnings, so that they can be given again."""
    words = [] if path.suffix.lower() in TABLE_SUFFIXES else _lines(data, path)
    if not words or any("\t" in word for word in words):
        sheets = read_sheets(path)
        if len(sheets) > 1:
            raise FahrError(f"{path}: keep only one of the sheets {', '.join(sheets)}")
        (rows,) = sheets.values()
        words = _word_column(_without_totals(rows, path, notes), path, notes)
    if not (words := [word for word in words if _LETTER.search(word) or label_key(word)]):
        raise FahrError(f"{path}: the lexicon has no entries")
    return words


def _lines(data: bytes, path: Path) -> list[str]:
    return list(filter(None, map(trimmed, decode_text(data, path).split("\n"))))


def _word_column(rows: list[Row], path: Path, notes: list[str]) -> list[str]:
    """The column with a label's name, or else the only one that is not numbers."""
    rows = list(dropwhile(lambda row: row.cells[0].startswith("# "), rows)) or rows  # remarks
    for place, (_, cells, _) in enumerate(rows[:HEADER_ROWS]):
        column = find_column(cells, LABEL_NAMES)
        # In a bare list, a later "text" is a word like the others, unless a title stands apart.
        apart = not place or sum(map(bool, cells)) > 1 or rows[place].line > place + 1
        if column is not None and apart:
            rows, width = rows[place + 1 :], len(cells)
            break
    else:
        filled = [(at, cell) for row in rows for at, cell in enumerate(row.cells) if cell]
        columns = {at for at, cell in filled if not _NUMBER.fullmatch(cell)} or dict(filled).keys()
        if len(columns) > 1:
            raise FahrError(f"{path}: several columns; give the column of words the header 'label'")
        (column,), width = columns, max(len(row.cells) for row in rows)
        if len(rows) > 2 and rows[1].line - rows[0].line > rows[2].line - rows[1].line:
            message = f"{path}, line {rows[0].line}: taken as an entry; if it is a title, delete it"
            notes.append(message)
    for line, cells, _ in rows:
        word = "".join(cells[column : column + 1])
        if not word or "\n" in word or any(cells[width:]):
            raise FahrError(f"{path}, line {line}: expected one word in column {column + 1}")
        if is_spoilt(word):
            raise FahrError(f"{path}, line {line}: a spreadsheet turned an entry into {word}")
    return [from_text(row.cells[column]) for row in rows]


def _without_totals(rows: list[Row], path: Path, notes: list[str]) -> list[Row]:
    """A row that adds up the others is no entry, but the word itself may be one."""
    kept: list[Row] = []
    for row in rows:
        name = next(filter(_says_total, row.cells), None)
        if name and kept and _adds_up(row, name, kept):
            notes.append(f"{path}, line {row.line}: skipping the row {name}")
            continue
        if name and kept and row is rows[-1]:
            message = f"{path}, line {row.line}: {name} is taken as an entry, and not as a total"
            notes.append(message)
        kept.append(row)
    return kept


def _says_total(cell: str) -> bool:
    return not cell.isdecimal() and bool(_TOTAL.fullmatch(label_key(cell)))


def _adds_up(row: Row, name: str, above: list[Row]) -> bool:
    """It has the sum or count of the rows above, or is English under Arabic script or numbers."""

    def number(cells: list[str], at: int) -> float:
        with suppress(ValueError, IndexError):
            return float(cells[at].replace(",", ""))
        return 0

    for at in range(len(row.cells)):
        total = sum(number(other.cells, at) for other in above)
        if (value := number(row.cells, at)) and (
            math.isclose(value, total) or (value in (len(above), len(above) - 1) and value > 1)
        ):
            return True
    texts = ("".join(other.cells) for other in above)
    english = sum(text.isascii() and text.lower() != text.upper() for text in texts)
    return name.isascii() and 2 * english <= len(above)
