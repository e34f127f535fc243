"""Tell a table's columns: by its header, or else by where the images' names stand."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fahr.data.listings import SUFFIX
from fahr.errors import FahrError, warn
from fahr.files.sheets import LABEL_NAMES, Row, find_column

PATH_NAMES = (
    *("path", "filepath", "imagepath", "imgpath", "file", "filename", "imagefile", "image"),
    *("imagename", "img", "images", "picture", "scan"),
    *("مسیر", "فایل", "نامفایل", "تصویر", "الملف", "الصورة"),
)
WRITER_NAMES = ("writer", "writerid", "author", "scribe", "نویسنده", "الکاتب")
WRITER_ID = re.compile(r"[A-Za-z_.-]*\d[\w.-]*")

_TOP = 30  # titles and the header are among the first so many rows
_IMAGE_NAME = re.compile(rf".{SUFFIX}$")
_LIKE_A_FILE = re.compile(r"[!-~]*[\w)](\.[A-Za-z]\w{1,3}|[/\\_-]\w*\d)")


@dataclass(frozen=True)
class Columns:
    path: int
    label: int
    writer: int | None
    width: int
    start: int  # the first row of data
    header: list[str] | None = None


def find_columns(
    rows: list[Row], path: Path, are_images: Callable[[Sequence[str]], bool]
) -> Columns | None:
    named = ((place, found) for place, row in enumerate(rows) if (found := _images(row.cells)))
    first, images = next(named, (len(rows), []))
    for place, (_, cells, _) in reversed(list(enumerate(rows[: min(first, _TOP)]))):
        file, label = find_column(cells, PATH_NAMES), find_column(cells, LABEL_NAMES)
        if images and file not in images and label not in images and sum(map(bool, cells)) > 1:
            file = images[0]
        if file is None and label and are_images(_first_cells(rows[place + 1 :])):
            file = 0
        if file is not None and label is not None:
            if sum(cell.casefold() == cells[label].casefold() for cell in cells) > 1:
                raise FahrError(f"{path}: two columns are named {cells[label]!r}; rename one")
            _name_a_rival(cells, label, rows[place + 1 : place + _TOP], path)
            writer, width = find_column(cells, WRITER_NAMES), max(len(cells), file + 1)
            return Columns(file, label, writer, width, place + 1, cells)
    if not images and are_images(_first_cells(rows)):  # names without their suffix
        first = next((n for n, row in enumerate(rows[:_TOP]) if are_images(row.cells[:1])), 0)
        images = [0]
    return _unnamed(rows, first, images[0], path) if images else None


def _name_a_rival(header: list[str], label: int, rows: list[Row], path: Path) -> None:
    """Labels that are numbers may be class ids, if another column could hold the text."""
    rival = find_column([name * (at != label) for at, name in enumerate(header)], LABEL_NAMES)
    if rival is None:
        return
    pairs = [(cells[label], cells[rival]) for _, cells, _ in rows if len(cells) > max(label, rival)]
    if pairs and all(own.isdecimal() and not other.isdecimal() for own, other in pairs):
        warn(f"{path}: the labels are the numbers in {header[label]!r}, not {header[rival]!r}")


def _unnamed(rows: list[Row], first: int, file: int, path: Path) -> Columns | None:
    """Two columns in either order, or path, label and writer."""
    filled = [{at for at, cell in enumerate(row.cells) if cell} for row in rows[first:]]
    counts = [sum(at in row for row in filled) for at in range(max(map(max, filled)) + 1)]
    others = [at for at, count in enumerate(counts) if 2 * count >= len(filled) and at != file]
    if not others:
        return None
    labels = {"".join(row.cells[others[0] :][:1]) for row in rows[first:]} - {""}
    start = next((n for n in range(first) if _is_data(rows[n], file, others[0], labels)), first)
    above = rows[start - 1] if start and sum(map(bool, rows[start - 1].cells)) > 1 else None
    if others[1:] and file == 0 and _has_commas(rows[start:], others, path):
        others = others[:1]
    if len(others) != 1 and (len(others) != 2 or above or file > others[0]):
        return None
    if above and find_column(above.cells[others[0] :][:1], WRITER_NAMES) is not None:
        return None
    for row in rows[:start]:
        role, text = "the header" if row is above else "a title", ", ".join(filter(None, row.cells))
        warn(f"{path}, line {row.line}: taken as {role}: {text}")
    writer = others[1] if len(others) > 1 else None
    return Columns(file, others[0], writer, max(file, *others) + 1, start, above and above.cells)


def _is_data(row: Row, file: int, label: int, labels: set[str]) -> bool:
    """Whether a row above the first good one is a malformed sample, rather than a title."""
    cells = row.cells + [""] * (max(file, label) + 1)
    return bool(
        any(re.search(rf"\w{SUFFIX}\b", cell) or cell in labels for cell in cells)
        or _LIKE_A_FILE.match(cells[file])
        or (cells[label] and not cells[file] and file < label)
    )


def _has_commas(rows: list[Row], others: list[int], path: Path) -> bool:
    """Whether the cells after the label are the rest of it, rather than a writer."""
    longer = [row for row in rows if row.source and any(row.cells[2:])]
    doubtful = [row for row in longer if whole_label(row) or not _is_id(row.cells)]
    if not doubtful:
        return False
    ragged = len({len(row.cells) for row in rows}) > 1
    if ragged or any(whole_label(row) and not _is_id(row.cells) for row in doubtful):
        return True
    if len(others) == 2:
        line, cells, _ = doubtful[0]
        advice = (
            "if it is part of the label, quote the label; if not, add the header path,label,writer"
        )
        warn(f"{path}, line {line}: {cells[2]} is taken as a writer; {advice}")
    return False


def _is_id(cells: list[str]) -> bool:
    """Whether the third of three cells is surely an id, and not words or the end of 12,500."""
    is_amount = re.fullmatch(r"\d+,\d{3}|\d\d+,\d+", f"{cells[1]},{cells[2]}")
    return bool(WRITER_ID.fullmatch(cells[2])) and not is_amount


def whole_label(row: Row) -> str | None:
    """The label of `a.png,one, two`: a space follows its commas, but not the separator."""
    match = re.fullmatch(r'[^,;"]+([,;])([^\s"](?:(?!\1).|\1 )*)', row.source)
    return match[2].strip() if match and match[1] in match[2] else None


def _images(cells: list[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if _IMAGE_NAME.search(cell)]


def _first_cells(rows: list[Row]) -> list[str]:
    return [row.cells[0] for row in rows[:_TOP] if row.cells]
