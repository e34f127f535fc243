"""Lexicons from text files and tables."""

import re
from pathlib import Path

from fahr.errors import FahrError
from fahr.files.decoding import decode_text, read_bytes
from fahr.files.sheets import LABEL_NAMES, TABLE_SUFFIXES, Row, find_column, read_sheets
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import label_key, trimmed

HEADER_ROWS = 5  # a table's header is among the first so many
_NUMBER = re.compile(r"[\d.,]+")


def read_lexicon(path: Path) -> Lexicon:
    """Read a word list: one entry on each line, or a table's column of words."""
    words = [] if path.suffix.lower() in TABLE_SUFFIXES else _lines(path)
    if not words or any("\t" in word for word in words):
        sheets = read_sheets(path)
        if len(sheets) > 1:
            raise FahrError(f"{path}: keep only one of the sheets {', '.join(sheets)}")
        words = _word_column(next(iter(sheets.values())), path)
    lexicon = Lexicon(filter(label_key, words))
    if not lexicon:
        raise FahrError(f"{path}: the lexicon has no entries")
    return lexicon


def _lines(path: Path) -> list[str]:
    return list(filter(None, map(trimmed, decode_text(read_bytes(path), path).split("\n"))))


def _word_column(rows: list[Row], path: Path) -> list[str]:
    """The column with a label's name, or else the only one that is not numbers."""
    for place, (_, cells) in enumerate(rows[:HEADER_ROWS]):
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
            raise FahrError(f"{path}: several columns; head the one with the words 'label'")
        (column,), width = columns, max(len(row.cells) for row in rows)
    for line, cells in rows:
        word = "".join(cells[column : column + 1])
        if not word or "\n" in word or any(cells[width:]):
            raise FahrError(f"{path}, line {line}: expected one word in column {column + 1}")
    return [cells[column] for _, cells in rows]
