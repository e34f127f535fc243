"""From a user's word list to the lexicon that one recogniser can read."""

from os import PathLike
from pathlib import Path

from fahr.errors import FahrError, some_of, warn
from fahr.files.wordlists import read_words
from fahr.reading.protocols import LexiconSource, Scorer
from fahr.text.lexicon import Lexicon

KEPT = 8  # the lexicons that were used last

Words = tuple[str, ...]


class LexiconCache:
    """The same words give the same object again, and with it whatever was compiled for it."""

    def __init__(self) -> None:
        self._recent: dict[Words, tuple[Lexicon, list[str]]] = {}  # the latest is last

    def readable(self, source: LexiconSource, recognizer: Scorer) -> Lexicon:
        words = tuple(read_words(Path(source)) if isinstance(source, str | PathLike) else source)
        recent = dict(self._recent)  # other threads may be reading that one
        found = recent.pop(words, None)
        lexicon, left_out = recent[words] = found or _split(words, recognizer)
        self._recent = dict([*recent.items()][-KEPT:])
        if not lexicon:
            raise FahrError(f"this {recognizer.name} model can read none of the lexicon's entries")
        if left_out:
            named = some_of(left_out)
            warn(f"this model cannot read {len(left_out)} of the lexicon's entries: {named}")
        return lexicon


def _split(words: Words, recognizer: Scorer) -> tuple[Lexicon, list[str]]:
    """The entries that it can read, and the others."""
    if recognizer.can.search_lexicon:
        return recognizer.decoder.compile.readable(words)
    given = Lexicon(words, key=recognizer.labels.key)
    left_out = dict.fromkeys(word for word in given if not recognizer.can_read(word))
    kept = (word for word in given if word not in left_out)
    return Lexicon(kept, key=given.key, distinct=True), list(left_out)
