"""CSV, TSV and .xlsx files as rows of text."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any, NamedTuple

from fahr.errors import FahrError
from fahr.files.atomic import write_atomically
from fahr.files.decoding import decode_text, read_bytes
from fahr.text.normalize import label_key, trimmed

TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"})

# Where a table has several of these columns, the earliest name wins.
LABEL_NAMES = (
    *("label", "labels", "text", "transcription", "transcript", "groundtruth", "gt", "truth"),
    *("word", "words", "برچسب", "متن", "کلمه", "واژه", "النص", "الکلمة"),
    *("classname", "class", "target", "letter", "character", "digit", "کلاس"),
    *("caption", "sentence"),
)

_WORKBOOK, _OLD_WORKBOOK = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_DELIMITERS = "\t;,|"  # on a tie, the one less likely to stand inside a label


class Row(NamedTuple):
    line: int
    cells: list[str]
    source: str = ""  # the line itself, where commas or semicolons part the cells


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """The rows that are not blank, for each sheet that has some. A text file is one sheet."""
    data = read_bytes(path)
    if data.startswith(_OLD_WORKBOOK):
        raise FahrError(f"{path}: an .xls or encrypted workbook; save it as plain .xlsx or CSV")
    if is_workbook(data):
        sheets = _workbook(data, path)
    else:
        sheets = {"": _delimited(decode_text(data, path), path)}
    filled = {name: [row for row in rows if any(row.cells)] for name, rows in sheets.items()}
    if not any(filled.values()):
        raise FahrError(f"{path}: the file is empty")
    return {name: rows for name, rows in filled.items() if rows}


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """With the mark by which Excel knows UTF-8."""
    csv.writer(table := StringIO()).writerows(rows)
    write_atomically(path, table.getvalue().encode("utf-8-sig", "replace"))


def is_workbook(data: bytes) -> bool:
    return data.startswith((_WORKBOOK, _OLD_WORKBOOK))


def find_column(header: Sequence[str], names: Sequence[str]) -> int | None:
    """Where the first of the names stands, whatever its case, spaces and punctuation."""
    keys = [re.sub(r"[\W_]", "", label_key(cell).casefold()) for cell in header]
    name = next((name for name in names if name in keys), None)
    return None if name is None else keys.index(name)


def _delimited(text: str, path: Path) -> list[Row]:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's own hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        lines = re.sub(r'"[^"\n]*"', "", text[:65536]).split("\n")
        delimiter = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
    lines = text.split("\n")
    rows: list[Row] = []
    line, quoted = 1, '"' in text
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    if delimiter == "\t" and _misquoted(text, delimiter):  # most tools that write tabs never quote
        reader = csv.reader(lines, delimiter=delimiter, quoting=csv.QUOTE_NONE)
    try:
        for cells in reader:
            source = lines[line - 1] if delimiter in ",;" else ""
            if quoted and reader.line_num == line and _misquoted(source, delimiter):
                cells = source.split(delimiter)
            shown = map(trimmed, cells)
            rows.append(Row(line, list(map(_unwrapped, shown) if quoted else shown), source))
            line = reader.line_num + 1
    except csv.Error as error:
        raise FahrError(f"{path}, line {line}: a quote is never closed ({error})") from error
    return rows


def _misquoted(text: str, delimiter: str) -> bool:
    """Whether quotation marks are a part of the text, as in `"yes" he said`."""
    if '"' not in text:
        return False
    lines = StringIO(re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text))
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False


def _unwrapped(cell: str) -> str:
    """`="007"` is how a CSV file keeps Excel from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _workbook(data: bytes, path: Path) -> dict[str, list[Row]]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = enumerate(sheet.iter_rows(), 1)
            sheets[sheet.title] = [Row(line, list(map(_shown, cells))) for line, cells in rows]
        return sheets
    except Exception as error:  # from the zip, XML and openpyxl layers alike
        raise FahrError(f"{path}: damaged, or not an .xlsx workbook ({error})") from error


def _shown(cell: Any) -> str:
    """A cell as the user sees it: 7 in the format 000 is "007"."""
    value = cell.value
    if value is None or cell.data_type == "e":
        return ""
    if isinstance(value, date) and "mmm" in cell.number_format:  # what typing 3-4 gives
        return f"{value.day}-{value:%b}"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(
            len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        )
    return trimmed(str(value)).removesuffix(" 00:00:00")
