"""Label files that are no spreadsheets, as rows: JSON, and `path label` with a space between."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from fahr.errors import FahrError
from fahr.files.sheets import Row
from fahr.imaging.files import IMAGE_SUFFIXES
from fahr.text.normalize import trimmed

SUFFIX = rf"\.(?i:{'|'.join(sorted(suffix[1:] for suffix in IMAGE_SUFFIXES))})(?:#\d+)?"

_NAMED = re.compile(rf'([^\t,;|"]+?{SUFFIX})( *\t| ++(?![,;|]))(.*)')
_BARE = re.compile(r"(\S+)\s*(.*)")
_SPACES = ("<space>", "<sp>", "{space}")


def is_json(text: str, path: Path) -> bool:
    return path.suffix.lower() in {".json", ".jsonl"} or bool(re.match(r'[\s\[]*\{\s*"', text))


def json_rows(text: str, path: Path) -> list[Row]:
    """From objects with named fields, in a list or a line each, or from one of `path: label`.

    A header comes first, and the rows are numbered by entry.
    """
    # Numbers stay as they are written, and a path that is given twice stays twice.
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, object_pairs_hook=tuple)
    values: list[Any] = []
    end = 0
    while start := re.compile(r"\S").search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except (json.JSONDecodeError, RecursionError) as error:
            raise FahrError(f"{path}: damaged JSON: {error}") from error
        values += value if isinstance(value, list) else [value]
    objects = [value if isinstance(value, tuple) else () for value in values]
    if len(objects) == 1 and any(re.search(f"{SUFFIX}$", key) for key, _ in objects[0]):
        objects = [(("path", key), ("label", value)) for key, value in objects[0]]
    header = list(dict.fromkeys(key for pairs in objects for key, _ in pairs))
    cells = ([_cell(fields.get(key)) for key in header] for fields in map(dict, objects))
    return [Row(number, row) for number, row in enumerate([header, *cells])]


def _cell(value: object) -> str:
    is_text = isinstance(value, str) and not re.search("[\ud800-\udfff]", value)
    return trimmed(str(value)) if is_text else ""


def spaced_rows(text: str, are_images: Callable[[Sequence[str]], bool]) -> list[Row] | None:
    """None for a table with separators. PyLaia's `id l e t t e r s` needs no suffix."""
    numbered = enumerate(map(trimmed, text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line]
    named = [_NAMED.fullmatch(line) for _, line in lines]
    plain = [match for match in named if match and "\t" not in match[3]]
    if 2 * len(plain) >= len(lines):
        if all("\t" in match[2] for match in plain) and not any(x in text for x in _SPACES):
            return None
    elif (
        re.search(rf"{SUFFIX}\b", text)
        or ("\t" in lines[-1][1] and not any(space in text for space in _SPACES))
        or not are_images([line.split()[0] for _, line in lines])
    ):
        return None
    rows = []
    for (number, line), match in zip(lines, named, strict=True):
        parts: Any = match or _BARE.fullmatch(line)
        cells = parts[1], *parts.groups()[-1].split("\t")
        rows.append(Row(number, list(map(trimmed, cells))))
    return _joined(rows)


def _joined(rows: list[Row]) -> list[Row]:
    """Labels that are spelled out, a token for each character, as text."""
    tokens = [row.cells[1].split() for row in rows]
    spelled = [all(len(token) == 1 or token in _SPACES for token in label) for label in tokens]
    long = [is_spelled for is_spelled, label in zip(spelled, tokens, strict=True) if label[1:]]
    if not any(long) or 2 * sum(spelled) <= len(rows):
        return rows
    labels = ("".join(" " if token in _SPACES else token for token in label) for label in tokens)
    return [
        Row(row.line, [row.cells[0], label, *row.cells[2:]])
        for row, label in zip(rows, labels, strict=True)
    ]
