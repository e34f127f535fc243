"""The words that a recogniser chooses among."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from fahr.text.normalize import ANY_YEH, YEH, Key, agree, label_key, word_key

Shapes = tuple[str, ...]


class Lexicon:
    """Distinct words in a fixed order. Those whose `key`s agree are one, spelled as first given.

    `shapes` holds the letter shapes that a data set itself gives for a word, one tuple for each
    way in which it was written. `alphabet` holds the units that a model file stores for them.
    """

    def __init__(
        self,
        words: Iterable[str] = (),
        shapes: Mapping[str, Sequence[Sequence[str]]] | None = None,
        key: Key = word_key,
        alphabet: Iterable[str] = (),
    ) -> None:
        self.key, self.alphabet = key, tuple(alphabet)
        spelled: dict[str, str] = {}
        for word in words:
            spelled.setdefault(key(word), word)
        kin: dict[str, list[str]] = {}  # keys that differ in their yehs alone
        for own in spelled:
            kin.setdefault(own.translate(ANY_YEH), []).append(own)
        kin = {family: _distinct(keys) for family, keys in kin.items()}
        kept = {own for keys in kin.values() for own in keys}
        self._places = {own: place for place, own in enumerate(filter(kept.__contains__, spelled))}
        self._kin = kin
        self.words = tuple(spelled[own] for own in self._places)
        self.shapes: dict[str, list[Shapes]] = {}
        for word, ways in (shapes or {}).items():
            entry = self[self.index(word)] if word in self else word
            known = self.shapes.get(entry, [])
            self.shapes[entry] = list(dict.fromkeys([*known, *map(tuple, ways)]))

    @property
    def format1(self) -> bool:
        """Whether these are the labels of a format 1 model, which keeps the rules it learned by."""
        return self.key is label_key

    def under(self, key: Key) -> "Lexicon":
        """These words as a model sees them that tells apart only what `key` does."""
        return self if key is self.key else Lexicon(self, self.shapes, key, self.alphabet)

    def index(self, word: str) -> int:
        """Where the word stands, or -1."""
        own = self.key(word)
        if own in self._places:
            return self._places[own]
        kin = self._kin.get(own.translate(ANY_YEH), ())
        return next((self._places[other] for other in kin if agree(own, other)), -1)

    def has_twin(self, word: str) -> bool:
        """Whether entries differ from one another only by the dots of this word's final yehs."""
        return len(self._kin.get(self.key(word).translate(ANY_YEH), ())) > 1

    def __contains__(self, word: str) -> bool:
        return self.index(word) >= 0

    def __getitem__(self, place: int) -> str:
        return self.words[place]

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)


def _distinct(keys: list[str]) -> list[str]:
    """The first key if all agree. Else the most definite ones: علی gives way to على and علي."""
    if len(keys) == 1:
        return keys
    kept: list[str] = []
    for key in sorted(keys, key=lambda key: key.count(YEH)):
        if not any(agree(key, other) for other in kept):
            kept.append(key)
    return kept if len(kept) > 1 else keys[:1]
