"""The words that a recogniser chooses among."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from fahr.text.forms import Shapes
from fahr.text.normalize import YEH, Key, agree, any_yeh, word_key
from fahr.text.rules import CURRENT, TextRules


class Lexicon:
    """Distinct words in a fixed order. Those whose `key`s agree are one, spelled as first given.

    `shapes` holds the letter shapes that a data set itself gives for a word, one tuple for each
    variant. A model's labels also carry its `rules`, and the `alphabet` that its file stores.
    Words that are known to be `distinct` are not looked at until one is searched for.
    """

    def __init__(
        self,
        words: Iterable[str] = (),
        shapes: Mapping[str, Sequence[Sequence[str]]] | None = None,
        key: Key = word_key,
        alphabet: Iterable[str] = (),
        *,
        distinct: bool = False,
        rules: TextRules = CURRENT,
    ) -> None:
        self.key, self.alphabet, self.rules = rules.key(key), tuple(alphabet), rules
        self.words = tuple(words)
        if not distinct:
            self.words = self._merged()
        self.shapes: dict[str, list[Shapes]] = {}
        for word, variants in (shapes or {}).items():
            entry = self[self.index(word)] if word in self else word
            known = self.shapes.get(entry, [])
            self.shapes[entry] = list(dict.fromkeys([*known, *map(tuple, variants)]))

    def under(self, key: Key, rules: TextRules | None = None) -> "Lexicon":
        """These words as a model sees them that tells apart only what `key` does."""
        rules = rules or self.rules
        if rules.key(key) is self.key and rules.version == self.rules.version:
            return self
        return Lexicon(self, self.shapes, key, self.alphabet, rules=rules)

    def index(self, word: str) -> int:
        """Where the word stands, or -1."""
        own = self.key(word)
        if own in self._places:
            return self._places[own]
        kin = self._kin.get(family := any_yeh(own), [family] if family in self._places else [])
        return next((self._places[other] for other in kin if agree(own, other)), -1)

    def has_twin(self, word: str) -> bool:
        """Whether entries differ from one another only by the dots of this word's final yehs."""
        return len(self._kin.get(any_yeh(self.key(word)), ())) > 1

    def _merged(self) -> tuple[str, ...]:
        spelled: dict[str, str] = {}
        for word in self.words:
            spelled.setdefault(self.key(word), word)
        self._kin = _families(spelled)
        for family, keys in self._kin.items():
            self._kin[family] = _distinct(keys)
            for lost in set(keys).difference(self._kin[family]):
                del spelled[lost]
        self._places = {own: place for place, own in enumerate(spelled)}
        return tuple(spelled.values())

    @cached_property
    def _places(self) -> dict[str, int]:
        return {self.key(word): place for place, word in enumerate(self.words)}

    @cached_property
    def _kin(self) -> dict[str, list[str]]:
        return _families(self._places)

    def __contains__(self, word: str) -> bool:
        return self.index(word) >= 0

    def __getitem__(self, place: int) -> str:
        return self.words[place]

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)


def _families(keys: Collection[str]) -> dict[str, list[str]]:
    """Keys that differ in their yehs alone, under the one with Persian's, if any has another."""
    families: dict[str, list[str]] = {family: [] for key in keys if (family := any_yeh(key)) != key}
    for key in keys if families else ():
        if (family := any_yeh(key)) in families:
            families[family].append(key)
    return families


def _distinct(keys: list[str]) -> list[str]:
    """The first key if all agree. Else the most definite ones: علی gives way to على and علي."""
    if len(keys) == 1:
        return keys
    kept: list[str] = []
    for key in sorted(keys, key=lambda key: key.count(YEH)):
        if not any(agree(key, other) for other in kept):
            kept.append(key)
    return kept if len(kept) > 1 else keys[:1]
