"""Labels that a folder states in its files. They go before the names of its subfolders."""

import os
import re
import warnings
from pathlib import Path

from fahr.data.folders import PLAIN_TEXT, pair_up, read_transcribed
from fahr.data.locating import SPLITS
from fahr.data.sample import Problem, Sample
from fahr.data.tables import NoTableError, read_table
from fahr.errors import FahrError, warn
from fahr.files.sheets import TABLE_SUFFIXES
from fahr.imaging.files import file_of
from fahr.text.normalize import label_key

Entries = list[Sample | Problem]

_SUFFIXES = TABLE_SUFFIXES | {".json", ".jsonl", PLAIN_TEXT}
_USUAL_NAMES = ("metadata", "labels", "gt")
_BOX = re.compile(r"(\d+( [\d.]+){4}\s*)+")  # what detectors keep in a.txt beside a.png


def read_stated_labels(folder: Path, files: list[Path]) -> Entries:
    """From tables in the folder, or `a.txt` beside `a.png`. Empty if there are none."""
    candidates = [file for file in files if file.suffix.lower() in _SUFFIXES]
    if not candidates:
        return []
    pairs = pair_up(files, PLAIN_TEXT)
    texts = set(filter(None, pairs.values()))
    candidates = [file for file in candidates if file not in texts]
    tables = _usual_tables(folder, candidates) or _other_tables(folder, candidates)
    if tables:
        entries = [entry for listed in tables.values() for entry in listed]
        named = {os.path.realpath(file_of(entry.name)) for entry in entries}
        if left := [image for image in pairs if os.path.realpath(image) not in named]:
            warn(f"{folder}: {len(left)} images are in no table and are skipped, such as {left[0]}")
        return entries
    if texts and (2 * len(texts) >= len(pairs) or all(x.parent == folder for x in pairs)):
        entries = list(read_transcribed(files, PLAIN_TEXT))
        labels = [entry.label for entry in entries if isinstance(entry, Sample)]
        return [] if labels and all(map(_BOX.fullmatch, labels)) else entries
    if texts:
        warn(f"{folder}: only {len(texts)} of {len(pairs)} images have a .txt, so none is used")
    return []


def _usual_tables(folder: Path, files: list[Path]) -> dict[Path, Entries]:
    """`metadata.csv` and the like: the folder's own, or else those of its subfolders."""
    usual = [file for file in files if file.stem.casefold() in _USUAL_NAMES]
    for group in (
        [f for f in usual if f.parent == folder],
        [f for f in usual if f.parent != folder],
    ):
        tables = {}
        for file in group:
            try:
                tables[file] = list(read_table(file))
            except NoTableError as error:
                warn(f"{error}. It is not used")
        parts = {SPLITS.get(file.relative_to(folder).parts[0].casefold()) for file in tables}
        if len({file.parent for file in tables}) < len(tables) or len(parts - {None}) > 1:
            raise _several(folder, list(tables))
        if tables:
            return tables
    return {}


def _other_tables(folder: Path, files: list[Path]) -> dict[Path, Entries]:
    """A table of any name that labels the folder's images otherwise than their subfolders do."""
    tables = {}
    for file in files:
        if file.parent != folder or file.stem.casefold() in _USUAL_NAMES:
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                samples = [entry for entry in read_table(file) if isinstance(entry, Sample)]
        except FahrError as error:
            if file.suffix.lower() in TABLE_SUFFIXES and not isinstance(error, NoTableError):
                warn(f"{error}. It is not used")
            continue
        inside = [s for s in samples if s.image.is_relative_to(folder) and s.image.exists()]
        classes = [label_key(sample.image.relative_to(folder).parts[0]) for sample in inside]
        agreed = sum(label_key(s.label) == name for s, name in zip(inside, classes, strict=True))
        if 2 * agreed < len(inside):
            tables[file] = samples
    if len(tables) > 1:
        raise _several(folder, list(tables))
    for file in tables:
        warn(f"{folder}: taking the labels from {file.name}")
    return {file: list(read_table(file)) for file in tables}


def _several(folder: Path, tables: list[Path]) -> FahrError:
    tables.sort(key=lambda t: ("train" not in str(t.relative_to(folder)).casefold(), len(t.name)))
    return FahrError(f"{folder}: holds {len(tables)} tables of labels; did you mean {tables[0]}?")
