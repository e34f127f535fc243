"""The words that a recogniser chooses among."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from fahr.text.normalize import label_key

Shapes = tuple[str, ...]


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
