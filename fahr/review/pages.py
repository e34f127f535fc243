"""The pages of a work folder: which there are, and which wait to be read."""

import json
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fahr.document.page import Page
from fahr.document.page_json import from_json, to_json
from fahr.errors import FahrError
from fahr.reading.doubt import doubts_about
from fahr.review import lines
from fahr.review.folder import ReadableFolder, WorkFolder
from fahr.review.lines import NewLine

_WORKED_ON = "SELECT DISTINCT page FROM lines WHERE revision > 0"


class Source(NamedTuple):
    name: str  # as given, such as "scans/a.pdf#2"
    relative: str  # to the work folder
    checksum: str


@dataclass(frozen=True)
class ReadPage:
    tree: Page  # with its `error` if it could not be read
    image: str = ""
    lines: Sequence[NewLine] = ()


@dataclass(frozen=True)
class StoredPage:
    """A row of the table `pages`, with absolute paths."""

    id: int
    number: int
    source: str
    name: str
    changed: bool
    model: str | None
    error: str | None
    image: str | None
    tree: Page | None  # its regions have no lines

    @property
    def title(self) -> str:
        return title_of(os.fsencode(self.name))


def title_of(name: bytes) -> str:
    """A file's name need not be Unicode."""
    return name.decode(errors="replace")


def get(folder: ReadableFolder, id: int) -> StoredPage:
    if not (found := _select(folder, "id = ?", id)):
        raise FahrError(f"there is no page {id}")
    return found[0]


def at(folder: ReadableFolder, number: int) -> StoredPage | None:
    return next(iter(_select(folder, "number = ?", number)), None)


def in_order(folder: ReadableFolder) -> list[StoredPage]:
    return _select(folder, "true ORDER BY number")


def overview(folder: ReadableFolder) -> list[dict[str, Any]]:
    """A short row for each page."""
    rows = folder.query(
        """SELECT id, number, name, model IS NOT NULL AS read, error IS NOT NULL AS failed,
        (SELECT count(*) FROM lines WHERE page = pages.id AND status != 'removed') AS lines,
        (SELECT count(*) FROM lines WHERE page = pages.id AND status IN ('checked', 'skipped'))
        AS done FROM pages ORDER BY number"""
    )
    return [dict(row) | {"name": title_of(row["name"])} for row in rows]


def counts(folder: ReadableFolder, model: str) -> dict[str, int]:
    [row] = folder.query(
        """SELECT count(*) AS total, count(*) - count(model) AS unread, count(error) AS failed,
        count(CASE WHEN model != ? AND error IS NULL THEN 1 END) AS stale FROM pages""",
        model,
    )
    return dict(row)


def next_to_read(
    folder: WorkFolder, model: str, start: int, reach: int | None, busy: Collection[int]
) -> StoredPage | None:
    """Of those that this model has not read: from page `start` on, or within `reach` of it."""
    rows = folder.query(
        """SELECT id FROM pages WHERE model IS NOT ?1 AND error IS NULL
        AND (?3 IS NULL OR number BETWEEN ?2 AND ?2 + ?3) ORDER BY number < ?2, number LIMIT ?4""",
        *(model, start, reach, len(busy) + 1),
    )
    return next((get(folder, id) for [id] in rows if id not in busy), None)


def save_reading(folder: WorkFolder, id: int, model: str, read: ReadPage) -> None:
    of_text = doubts_about(read.tree)  # an export makes these anew, for the corrected text
    tree = replace(
        read.tree, path="", doubts=tuple(x for x in read.tree.doubts if x not in of_text)
    )
    tree = tree.with_regions(replace(region, lines=()) for region in tree.regions)
    error = tree.error and title_of(os.fsencode(tree.error))
    found = (None, None) if error else (os.fsencode(folder.relative(read.image)), to_json(tree))
    with folder.changing():
        update = "UPDATE pages SET model = ?, error = ?, image = ?, tree = ? WHERE id = ?"
        folder.query(update, model, error, *found, id)
        for position, line in enumerate(read.lines):
            (lines.set_field if line.field else lines.insert)(folder, id, position, line)
        if names := [line.field for line in read.lines if line.field]:  # the template's, today
            unnamed = (
                "page = ? AND status = 'model' AND field NOT IN (SELECT value FROM json_each(?))"
            )
            folder.query(f"DELETE FROM lines WHERE {unnamed}", id, json.dumps(names))


def mark_read(folder: WorkFolder, id: int, model: str) -> None:
    folder.query("UPDATE pages SET model = ? WHERE id = ?", model, id)


def retry_failed(folder: WorkFolder) -> None:
    with folder.changing():
        folder.query("UPDATE pages SET model = NULL, error = NULL WHERE error IS NOT NULL")


def register(folder: WorkFolder, sources: Sequence[Source]) -> None:
    """Add the pages that were given at this start, after those that were only given before.

    A scan that was moved keeps its lines. One that was replaced or deleted loses them, unless a
    person has worked on them.
    """
    rows = folder.query("SELECT id, source, checksum, image FROM pages ORDER BY number")
    given = {os.fsencode(source.relative): source for source in sources}
    known = {row["source"]: row for row in rows}
    missing = [
        row for row in rows if row["source"] not in given and _is_gone(folder, row["source"])
    ]
    moved: dict[str, list[Any]] = {}
    for row in missing:
        moved.setdefault(row["checksum"], []).append(row)
    for path, source in given.items():
        if path not in known and moved.get(source.checksum):
            known[path] = moved[source.checksum].pop(0)
    with folder.changing():
        worked_on = {page for [page] in folder.query(_WORKED_ON)}
        ids = [_enter(folder, source, known.get(path), worked_on) for path, source in given.items()]
        for id in {row["id"] for left in moved.values() for row in left} - worked_on:
            folder.query("DELETE FROM pages WHERE id = ?", id)
        present = dict.fromkeys(id for [id] in folder.query("SELECT id FROM pages ORDER BY number"))
        earlier = present.keys() - ids
        for number, id in enumerate([*filter(earlier.__contains__, present), *ids], 1):
            folder.query("UPDATE pages SET number = ?1 WHERE id = ?2 AND number != ?1", number, id)


def _enter(folder: WorkFolder, source: Source, row: Any, worked_on: set[int]) -> int:
    path, name = os.fsencode(source.relative), os.fsencode(source.name)
    changed = row and row["checksum"] != source.checksum
    if changed and row["id"] not in worked_on:
        folder.query("DELETE FROM pages WHERE id = ?", row["id"])
    elif row:
        image = row["image"] and _moved_along(row["image"], row["source"], path)
        update = "UPDATE pages SET source = ?, name = ?, image = ?, changed = ? WHERE id = ?"
        folder.query(update, path, name, image, changed, row["id"])
        return row["id"]
    insert = "INSERT INTO pages (number, source, name, checksum) VALUES (0, ?, ?, ?)"
    return folder.insert(insert, path, name, source.checksum)


def _moved_along(image: bytes, before: bytes, now: bytes) -> bytes:
    """An XML file's image is taken to have moved with it."""
    if before == now or image == before:
        return image if before == now else now
    seen_from_file = os.path.relpath(image, before)
    return os.path.normpath(now + b"/" + seen_from_file)


def _is_gone(folder: ReadableFolder, source: bytes) -> bool:
    path = folder.absolute(source)
    return not (os.path.exists(path) or os.path.isfile(path.rpartition("#")[0]))  # noqa: PTH110, PTH113


def _select(folder: ReadableFolder, condition: str, *values: Any) -> list[StoredPage]:
    return [
        StoredPage(
            *(row["id"], row["number"], folder.absolute(row["source"]), os.fsdecode(row["name"])),
            *(bool(row["changed"]), row["model"], row["error"]),
            row["image"] and folder.absolute(row["image"]),
            row["tree"] and from_json(row["tree"]),
        )
        for row in folder.query(f"SELECT * FROM pages WHERE {condition}", *values)
    ]
