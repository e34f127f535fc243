"""The words that a recogniser chooses among."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from fahr.errors import FahrError
from fahr.text.decoding import decode_text, read_bytes
from fahr.text.normalize import label_key, trimmed
from fahr.text.sheets import LABEL_NAMES, TABLE_SUFFIXES, Row, find_column, read_sheets

Shapes = tuple[str, ...]

HEADER_ROWS = 5  # a table's header is among the first so many
_NUMBER = re.compile(r"[\d.,]+")


class Lexicon:
    """Distinct words in a fixed order. Look-alike spellings are one entry, spelled as first given.

    `shapes` holds the letter shapes that a data set itself gives for a word, one tuple for each
    way in which it was written.
    """

    def __init__(
        self, words: Iterable[str] = (), shapes: Mapping[str, Sequence[Sequence[str]]] | None = None
    ) -> None:
        spelled: dict[str, str] = {}
        for word in words:
            spelled.setdefault(label_key(word), word)
        self.words = tuple(spelled.values())
        self.shapes = {word: [tuple(way) for way in ways] for word, ways in (shapes or {}).items()}
        self._places = {key: place for place, key in enumerate(spelled)}

    def index(self, word: str) -> int:
        """Where the word stands, or -1."""
        return self._places.get(label_key(word), -1)

    def __contains__(self, word: str) -> bool:
        return self.index(word) >= 0

    def __getitem__(self, place: int) -> str:
        return self.words[place]

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)


def read_lexicon(path: Path) -> Lexicon:
    """Read a word list: one entry on each line, or a table's column of words."""
    words = [] if path.suffix.lower() in TABLE_SUFFIXES else _lines(path)
    if not words or any("\t" in word for word in words):
        sheets = read_sheets(path)
        if len(sheets) > 1:
            raise FahrError(f"{path}: keep only one of the sheets {', '.join(sheets)}")
        words = _word_column(next(iter(sheets.values())), path)
    lexicon = Lexicon(filter(label_key, words))
    if not lexicon:
        raise FahrError(f"{path}: the lexicon has no entries")
    return lexicon


def _lines(path: Path) -> list[str]:
    return list(filter(None, map(trimmed, decode_text(read_bytes(path), path).split("\n"))))


def _word_column(rows: list[Row], path: Path) -> list[str]:
    """The column with a label's name, or else the only one that is not numbers."""
    for place, (_, cells) in enumerate(rows[:HEADER_ROWS]):
        column = find_column(cells, LABEL_NAMES)
        # In a bare list, a later "text" is a word like the others, unless a title stands apart.
        apart = not place or sum(map(bool, cells)) > 1 or rows[place].line > place + 1
        if column is not None and apart:
            rows, width = rows[place + 1 :], len(cells)
            break
    else:
        filled = [(at, cell) for row in rows for at, cell in enumerate(row.cells) if cell]
        columns = {at for at, cell in filled if not _NUMBER.fullmatch(cell)} or dict(filled).keys()
        if len(columns) > 1:
            raise FahrError(f"{path}: several columns; head the one with the words 'label'")
        (column,), width = columns, max(len(row.cells) for row in rows)
    for line, cells in rows:
        word = "".join(cells[column : column + 1])
        if not word or "\n" in word or any(cells[width:]):
            raise FahrError(f"{path}, line {line}: expected one word in column {column + 1}")
    return [cells[column] for _, cells in rows]
