"""Tables of `path,label[,writer]`, as spreadsheets save them."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError, FahrWarning
from fahr.files.sheets import LABEL_NAMES, Row, find_column, read_sheets
from fahr.imaging.files import IMAGE_SUFFIXES
from fahr.text.normalize import label_key

PATH_NAMES = (
    *("path", "filepath", "imagepath", "imgpath", "file", "filename", "imagefile", "image"),
    *("imagename", "img", "images", "picture", "scan"),
    *("مسیر", "فایل", "نامفایل", "تصویر", "الملف", "الصورة"),
)
WRITER_NAMES = ("writer", "writerid", "author", "scribe", "نویسنده", "الکاتب")

_TOP = 30  # titles and the header are among the first so many rows
_IMAGE_NAME = re.compile(rf".\.({'|'.join(s[1:] for s in IMAGE_SUFFIXES)})(#\d+)?$", re.IGNORECASE)


@dataclass(frozen=True)
class _Columns:
    path: int
    label: int
    writer: int | None
    width: int
    start: int  # the first row of data


def read_table(path: Path) -> Iterator[Sample | Problem]:
    """Image paths are relative to the table's folder."""
    rows, columns = _only_table(path)
    header = rows[columns.start - 1].cells if columns.start else None
    locate = _locator(path.parent)
    for line, cells in rows[columns.start :]:
        if cells == header:  # tables joined end to end
            continue
        padded = cells + [""] * columns.width
        file, label = padded[columns.path], padded[columns.label]
        writer = None if columns.writer is None else padded[columns.writer] or None
        place = f"{path}, line {line}"
        if any(cells[columns.width :]):
            yield Problem(place, "more cells than columns; put a label with a comma in quotes")
        elif "\n" in file + label:
            yield Problem(place, "a cell runs over several lines; is a quote left open?")
        elif not file:
            yield Problem(place, "no image path")
        elif not label_key(label):
            yield Problem(place, f"no label for {file}")
        else:
            image = locate(file)
            yield Sample(str(image), image, label, writer)


def _only_table(path: Path) -> tuple[list[Row], _Columns]:
    """A workbook may have other sheets, but two tables could be training and test data."""
    sheets = read_sheets(path)
    tables = {name: found for name, rows in sheets.items() if (found := _columns(rows, path))}
    if len(tables) > 1:
        raise FahrError(f"{path}: put each of the sheets {', '.join(tables)} in a file of its own")
    if not tables:
        raise FahrError(f"{path}: cannot tell the columns; add the header path,label[,writer]")
    ((name, columns),) = tables.items()
    return sheets[name], columns


def _columns(rows: list[Row], path: Path) -> _Columns | None:
    """By the header's names, and where those fail by where the images' names stand."""
    top = [cells for _, cells in rows[:_TOP]]
    first = next((place for place, cells in enumerate(top) if _image_columns(cells)), len(top))
    images = _image_columns(top[first]) if first < len(top) else []
    for place, cells in reversed(list(enumerate(top[:first]))):
        file, label = find_column(cells, PATH_NAMES), find_column(cells, LABEL_NAMES)
        if images and file not in images and label not in images and sum(map(bool, cells)) > 1:
            file = images[0]
        if file is not None and label is not None:
            if sum(cell.casefold() == cells[label].casefold() for cell in cells) > 1:
                raise FahrError(f"{path}: two columns are headed {cells[label]!r}")
            width = max(len(cells), file + 1)
            return _Columns(file, label, find_column(cells, WRITER_NAMES), width, place + 1)
    return _unnamed_columns(rows, first, images[0], path) if images else None


def _unnamed_columns(rows: list[Row], first: int, file: int, path: Path) -> _Columns | None:
    """Two columns in either order, or path, label and writer under no header."""
    filled = [{at for at, cell in enumerate(cells) if cell} for _, cells in rows[first:]]
    counts = [sum(at in row for row in filled) for at in range(max(map(max, filled)) + 1)]
    others = [at for at, count in enumerate(counts) if 2 * count >= len(filled) and at != file]
    above = rows[first - 1] if first and sum(map(bool, rows[first - 1].cells)) > 1 else None
    if len(others) != 1 and (len(others) != 2 or above or file > others[0]):
        return None
    if above:
        if find_column(above.cells[others[0] :][:1], WRITER_NAMES) is not None:
            return None
        message = f"{path}, line {above.line}: taken as the header: {', '.join(above.cells)}"
        warnings.warn(message, FahrWarning, stacklevel=2)
    writer = others[1] if len(others) > 1 else None
    return _Columns(file, others[0], writer, max(file, *others) + 1, first)


def _image_columns(cells: list[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if _IMAGE_NAME.search(cell)]


def _locator(folder: Path) -> Callable[[str], Path]:
    """Finds files by names written on another system: backslashes, other case, NFD, Arabic yeh."""

    def key(name: str) -> str:
        return label_key(name).casefold()

    @cache
    def listing(parent: Path) -> dict[str, list[Path]]:
        entries: dict[str, list[Path]] = {}
        for entry in parent.iterdir():
            entries.setdefault(key(entry.name), []).append(entry)
        return entries

    def nearest(path: Path) -> Path:
        if path.exists() or path == path.parent:
            return path
        alike = listing(nearest(path.parent)).get(key(path.name), [])
        return alike[0] if len(alike) == 1 else path

    def locate(name: str) -> Path:
        path = folder / name.replace("\\", "/")
        try:
            return nearest(path)
        except OSError:  # loading the image will name the cause
            return path

    return locate
