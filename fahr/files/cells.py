"""Write CSV cells so that they do not turn into formulas or other numbers, and read them back."""

import csv
import re
from collections.abc import Iterable
from io import StringIO

_FORMULA_OR_CODE = re.compile(r"\s*[=+\-@]|[\t\r]|0[0-9]+$|[0-9]{12,}$|[0-9]+[-/:eE][-/:0-9]+$")
_NUMBER_OR_DATE = re.compile(r"(?=.*\d)[\d\s.,:/%$()+\-eE٫٬٪]+")  # in any script
_PLAIN_INTEGER = re.compile(r"\d|[^\D0٠۰]\d{1,10}")
_SPOILT = re.compile(
    r"\d([.,]\d+)?E\+\d\d|#(NAME\?|VALUE!|REF!|DIV/0!|N/A)"
    r"|(?=.*\d)(\d+-)?(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(-\d+)?"
)


def csv_line(cells: Iterable[object]) -> str:
    csv.writer(text := StringIO(), lineterminator="\n").writerow(cells)
    return text.getvalue()


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run (=A1) or change (007, ۳/۴)."""
    changed = _NUMBER_OR_DATE.fullmatch(cell) and not _PLAIN_INTEGER.fullmatch(cell)
    return f"'{cell}" if changed or cell.startswith("'") else as_piped_text(cell)


def as_piped_text(cell: str) -> str:
    """As `as_text`, but only for formulas and for codes in Latin digits: a program reads it."""
    return f"'{cell}" if _FORMULA_OR_CODE.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`. Excel keeps the apostrophe of a cell that is not edited."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def is_spoilt(cell: str) -> bool:
    """Whether it is what a spreadsheet leaves of other text: 9.12E+11, 4-Mar, #NAME?."""
    return bool(_SPOILT.fullmatch(cell))
