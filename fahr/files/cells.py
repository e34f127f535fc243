"""Keep CSV cells from turning into formulas or other numbers."""

import re

_CHANGED_BY_SPREADSHEETS = re.compile(
    r"\s*[=+\-@]|[\t\r]|0[0-9]+$|[0-9]{12,}$|[0-9]+[-/:eE][-/:0-9]+$"
)


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run (=A1) or change (007, 3-4)."""
    return f"'{cell}" if _CHANGED_BY_SPREADSHEETS.match(cell) else cell
