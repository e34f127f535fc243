"""The format of the folder that `fahr review` keeps: one SQLite file, with each line's ink."""

import io
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image

from fahr.errors import FahrError

FILE_NAME = "review.sqlite"
FORMAT = 1  # the file's `user_version`

SCHEMA = f"""
BEGIN;
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);  -- values are JSON
CREATE TABLE pages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    number INTEGER NOT NULL,  -- its place among the pages, from 1
    source BLOB NOT NULL,     -- the file, relative to this folder
    name BLOB NOT NULL,       -- the file as it was named on the command line
    checksum TEXT NOT NULL,   -- of the file when it was read
    changed INTEGER NOT NULL DEFAULT 0,  -- whether the file is another one now
    model TEXT,               -- that read its unchecked lines; NULL until it is read
    error TEXT,               -- why it could not be read
    image BLOB,               -- relative to this folder; it differs from an XML source
    tree TEXT                 -- as in `fahr read --format jsonl`, without the lines
);
CREATE TABLE lines (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    region INTEGER NOT NULL,  -- its place in the page's tree, from 0
    position REAL NOT NULL,   -- orders the lines of a region
    status TEXT NOT NULL DEFAULT 'model'  -- only a checked line's text is a person's label
        CHECK (status IN ('model', 'edited', 'checked', 'skipped', 'removed')),
    text TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,  -- counts a person's changes
    confidence REAL NOT NULL,
    held_back INTEGER,        -- 1: it measures models; 0: they learn from it; NULL: neither yet
    field TEXT,               -- its name in the form's template
    frame TEXT NOT NULL,      -- JSON: where the corners of its ink lie on the page
    reading TEXT NOT NULL     -- JSON: the line as the model read it, with its outline and words
);
CREATE TABLE inks (line INTEGER PRIMARY KEY REFERENCES lines ON DELETE CASCADE, png BLOB NOT NULL);
CREATE TABLE pictures (  -- of a form's fields, as they lie on the blank form
    line INTEGER PRIMARY KEY REFERENCES lines ON DELETE CASCADE, jpeg BLOB NOT NULL
);
CREATE TABLE cells (  -- of a field with one character in each cell, from the left
    line INTEGER NOT NULL REFERENCES lines ON DELETE CASCADE, place INTEGER NOT NULL,
    png BLOB,  -- NULL if the cell is empty
    PRIMARY KEY (line, place)
);
CREATE INDEX pages_in_order ON pages (number);
CREATE INDEX lines_of_page ON lines (page, status);
CREATE INDEX least_sure ON lines (status, confidence);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
CELLS_OF_LINE = "SELECT png FROM cells WHERE line = ? ORDER BY place"


def is_work_folder(path: Path) -> bool:
    return (path / FILE_NAME).is_file()


def connect(folder: Path, mode: str) -> sqlite3.Connection:
    """`mode` is SQLite's: "ro", or "rwc", which also starts a new file."""
    path = folder / FILE_NAME
    with naming_faults(folder):
        address = f"{path.absolute().as_uri()}?mode={mode}"
        database = sqlite3.connect(address, uri=True, check_same_thread=False)
        try:
            [format] = database.execute("PRAGMA user_version").fetchone()
            if format > FORMAT:
                raise FahrError(f"{path}: written by a newer fahr (format {format}): upgrade fahr")
            if not format:
                if mode == "ro" or database.execute("SELECT 1 FROM sqlite_master").fetchone():
                    raise FahrError(f"{path}: not a file of `fahr review`")
                database.executescript(SCHEMA)
        except BaseException:
            database.close()
            raise
    database.row_factory = sqlite3.Row
    return database


class StorageError(FahrError):
    """The disk is full, the folder is gone, or its file is damaged."""


@contextmanager
def naming_faults(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise StorageError(f"{folder / FILE_NAME}: {error}") from error


def to_png(mask: np.ndarray) -> bytes:
    """A (height, width) mask of ink, as black on white."""
    Image.fromarray(~mask).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def from_png(png: bytes) -> np.ndarray:
    return ~np.asarray(Image.open(io.BytesIO(png), formats=["PNG"]))
