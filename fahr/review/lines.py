"""The lines of a work folder: what the model read, and what a person made of it."""

import re
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import msgspec

from fahr.document.page import Line, mean_confidence
from fahr.errors import FahrError
from fahr.files.work_folder import CELLS_OF_LINE
from fahr.review.folder import ReadableFolder, WorkFolder
from fahr.review.frame import Frame

# model: as the model read it; edited: typed in, but not yet accepted; skipped: unreadable.
Status = Literal["model", "edited", "checked", "skipped", "removed"]
Id = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
Text = Annotated[str, msgspec.Meta(max_length=4000)]

_NO_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")  # for one line of XML


@dataclass(frozen=True)
class NewLine:
    reading: Line
    frame: Frame  # of the ink
    png: bytes | None  # the ink, if there is any
    region: int = 0
    field: str | None = None
    cells: tuple[bytes | None, ...] = ()  # the ink in each of a field's
    picture: bytes | None = None  # of a field


@dataclass(frozen=True)
class StoredLine:
    """A row of the table `lines`, which says what each part is."""

    id: int
    page: int
    region: int
    position: float
    status: Status
    text: str
    revision: int
    confidence: float
    held_back: int | None
    field: str | None
    frame: Frame
    reading: Line


class Edit(msgspec.Struct):
    id: Id
    revision: Id  # of the line that the person saw
    status: Status
    text: Text


def get(folder: ReadableFolder, id: int) -> StoredLine:
    if not (found := _select(folder, "id = ?", id)):
        raise FahrError(f"there is no line {id}")
    return found[0]


def among(folder: ReadableFolder, ids: Sequence[int]) -> list[StoredLine]:
    return _select(folder, "id IN (SELECT value FROM json_each(?))", _json(ids))


def of_page(folder: ReadableFolder, page: int) -> list[StoredLine]:
    """In reading order, with the removed ones."""
    return _select(folder, "page = ? ORDER BY region, position, id", page)


def least_sure(folder: ReadableFolder, count: int, below: float) -> list[StoredLine]:
    """Of all pages, those that wait for a person. Half-done lines come first."""
    edited = _select(folder, "status = 'edited' ORDER BY confidence LIMIT ?", count)
    unsure = "status = 'model' AND confidence < ? ORDER BY confidence LIMIT ?"
    return edited + _select(folder, unsure, below, count - len(edited))


def counts(folder: ReadableFolder, below: float) -> dict[str, int]:
    """Of the lines with each status, and under "waiting" of all that `least_sure` would give."""
    found = dict.fromkeys(("model", "edited", "checked", "skipped"), 0)
    found |= map(tuple, folder.query("SELECT status, count(*) FROM lines GROUP BY status"))
    [[unsure]] = folder.query(
        "SELECT count(*) FROM lines WHERE status = 'model' AND confidence < ?", below
    )
    return found | {"waiting": unsure + found["edited"]}


def ink(folder: ReadableFolder, id: int) -> bytes | None:
    rows = folder.query("SELECT png FROM inks WHERE line = ?", id)
    return rows[0]["png"] if rows else None


def cells(folder: ReadableFolder, id: int) -> tuple[bytes | None, ...]:
    return tuple(png for [png] in folder.query(CELLS_OF_LINE, id))


def picture(folder: ReadableFolder, id: int) -> bytes | None:
    rows = folder.query("SELECT jpeg FROM pictures WHERE line = ?", id)
    return rows[0]["jpeg"] if rows else None


def save(folder: WorkFolder, edits: Sequence[Edit]) -> list[tuple[StoredLine, bool]]:
    """Each line as it is now, and whether the edit was taken.

    It is refused if a person has changed the line since. One that is sent twice counts once.
    """
    with folder.changing():
        return [apply(folder, edit) for edit in edits]


def apply(folder: WorkFolder, edit: Edit) -> tuple[StoredLine, bool]:
    """`save`, inside a change."""
    line = get(folder, edit.id)
    text = _NO_TEXT.sub(" ", edit.text)
    if edit.status == "model":  # an undo; the model may have read the line again meanwhile
        text = line.reading.text
    if (edit.status, text) == (line.status, line.text):
        return line, True
    if edit.revision != line.revision:
        return line, False
    folder.query(
        "UPDATE lines SET status = ?, text = ?, revision = revision + 1 WHERE id = ?",
        *(edit.status, text, line.id),
    )
    return get(folder, line.id), True


def insert(folder: WorkFolder, page: int, position: float, line: NewLine) -> int:
    id = folder.insert(
        """INSERT INTO lines (page, region, position, text, confidence, field, frame, reading)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?)""",
        *(page, line.region, position, line.reading.text, _confidence(line.reading), line.field),
        *(_json(line.frame), _json(line.reading)),
    )
    _set_images(folder, id, line)
    return id


def set_field(folder: WorkFolder, page: int, position: float, new: NewLine) -> None:
    """A form's field that was cut and read, perhaps anew. One that a person has touched stays."""
    rows = folder.query(
        "SELECT id, status FROM lines WHERE page = ? AND field = ?", page, new.field
    )
    if not rows:
        insert(folder, page, position, new)
    elif rows[0]["status"] == "model":
        set_reading(folder, id := rows[0]["id"], new.reading)
        folder.query("UPDATE lines SET frame = ? WHERE id = ?", _json(new.frame), id)
        _set_images(folder, id, new)


def set_reading(folder: WorkFolder, id: int, reading: Line) -> None:
    """A model's new reading. It never touches a line that a person has."""
    folder.query(
        "UPDATE lines SET text = ?, confidence = ?, reading = ? WHERE id = ? AND status = 'model'",
        *(reading.text, _confidence(reading), _json(reading), id),
    )


def _set_images(folder: WorkFolder, id: int, line: NewLine) -> None:
    for table in ("inks", "pictures", "cells"):
        folder.query(f"DELETE FROM {table} WHERE line = ?", id)
    if line.png:
        folder.query("INSERT INTO inks VALUES (?, ?)", id, line.png)
    if line.picture:
        folder.query("INSERT INTO pictures VALUES (?, ?)", id, line.picture)
    for place, png in enumerate(line.cells):
        folder.query("INSERT INTO cells VALUES (?, ?, ?)", id, place, png)


def _confidence(line: Line) -> float:
    """By its words: the chance that all of it is right would put every long line first."""
    return mean_confidence(line.words) if line.words else line.confidence


def _json(value: Any) -> str:
    return msgspec.json.encode(value).decode()


def _select(folder: ReadableFolder, condition: str, *values: Any) -> list[StoredLine]:
    return list(map(_stored, folder.query(f"SELECT * FROM lines WHERE {condition}", *values)))


def _stored(row: sqlite3.Row) -> StoredLine:
    frame = msgspec.json.decode(row["frame"], type=Frame)
    reading = msgspec.json.decode(row["reading"], type=Line)
    columns: dict[str, Any] = dict(row) | {"frame": frame, "reading": reading}
    return StoredLine(**columns)
