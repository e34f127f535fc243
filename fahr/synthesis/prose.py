"""What to write: lines, words, letters and numbers, drawn at random from open text."""

import random
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from string import ascii_lowercase

from fahr.synthesis.writing import FOREIGN, LETTERS, UNITS
from fahr.text.normalize import DIGITS
from fahr.text.units import written

_NATIVE = "".join(unit for unit in UNITS if unit not in FOREIGN)


class Prose:
    """One language's sentences, and its words with their counts."""

    def __init__(
        self, sentences: Sequence[str], counts: Mapping[str, float], language: str | None = None
    ) -> None:
        self.language = language
        self.sentences = [line.split() for line in map(_writable, sentences) if line]
        counts = counts or Counter(word for words in self.sentences for word in words)
        counts = {word: count + 1 for text, count in counts.items() if (word := _writable(text))}
        self.words = list(counts)
        # Flatter than the language itself: the network should read, and leave guessing to the
        # language model.
        self._weights = list(accumulate(count**0.55 for count in counts.values()))

    def __bool__(self) -> bool:
        return bool(self.words)

    def word(self, chance: random.Random) -> str:
        if self.sentences and chance.random() < 0.2:  # the short words that hold prose together
            return chance.choice(chance.choice(self.sentences))
        return chance.choices(self.words, cum_weights=self._weights)[0]

    def line(self, chance: random.Random, length: int) -> str:
        """So many words, of which some follow each other in a sentence."""
        words: list[str] = []
        while len(words) < length:
            kind = chance.random()
            if kind < 0.22 and self.sentences:
                sentence = chance.choice(self.sentences)
                words += sentence[chance.randrange(len(sentence)) :][:4]
            elif kind < 0.28:
                words.append(_punctuated(number(chance, 4), chance, 0.35))
            elif kind < 0.31:
                words.append(_punctuated(latin(chance), chance, 0.2))
            else:
                words.append(_punctuated(self.word(chance), chance, 0.13))
        return " ".join(words[:length])

    def sample(self, chance: random.Random) -> str:
        kind = chance.random()
        if kind < 0.22:
            return self.line(chance, chance.randint(2, 6))
        if kind < 0.56:
            return _punctuated(self.word(chance), chance, 0.15)
        if kind < 0.585:
            return " ".join(latin(chance) for _ in range(chance.choice([1, 1, 2])))
        if kind < 0.67:  # rare letters, in every company
            return "".join(chance.choices(LETTERS, k=chance.choice([2, 2, 3, 3, 4, 5, 6])))
        return chance.choice(LETTERS) if kind < 0.79 else number(chance)


class Numbers(Prose):
    """Only numbers, in the digits of any language."""

    def __init__(self) -> None:
        super().__init__([], {})

    def sample(self, chance: random.Random) -> str:
        return number(chance)


def number(chance: random.Random, longest: int = 11) -> str:
    """Digits as forms have them: with runs of zeros, in groups, as a date, a time or a decimal."""
    kind, length = chance.random(), chance.randint(1, chance.choice([4, longest]))
    if kind < 0.5:
        return _digits(chance, length)
    if kind < 0.66:
        amount = chance.choice(DIGITS[1:]) + _digits(chance, length // 4)
        amount += DIGITS[0] * (length // 2 + 1)
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", amount) if kind < 0.53 else amount
    if kind < 0.68:
        return f"{_digits(chance, chance.randint(1, 3))},{_digits(chance, 3)}"
    if kind < 0.83:
        whole = chance.choice([DIGITS[0], *(_digits(chance, size) for size in (1, 2, 3))])
        return f"{whole}/{_digits(chance, chance.randint(1, 4))}"
    sizes = chance.choice([(4, 2, 2), (4, 2, 2), (2, 2, 4), (2, 1, 2), (2, 2), (3, 4), (1, 2)])
    groups = (_digits(chance, size) for size in sizes)
    return chance.choice("//////--:").join(groups) + "%" * (kind > 0.985)


def latin(chance: random.Random) -> str:
    """A made-up word, abbreviation, code, address or formula."""

    def word() -> str:
        sounds = ("aeiou" * 2 + "y", ascii_lowercase + "tnsrlhdcm" * 2)
        return "".join(chance.choice(sounds[chance.random() < 0.7]) for _ in range(size))

    kind, size = chance.random(), chance.randint(2, 7)
    if kind < 0.5:
        return word().title() if kind < 0.3 else word()
    if kind < 0.8:
        letters = "".join(chance.choices(ascii_lowercase, k=1 + size // 2)).upper()
        return letters if kind < 0.73 else letters[1:] + _digits(chance, chance.randint(1, 3))
    if kind < 0.86:
        return f"{word()[:5]}@{word()[:5]}.{chance.choice(['com', 'ir', 'org', 'net'])}"
    sign = chance.choice("===++×").center(chance.choice([1, 3, 3]))
    left = chance.choice([word()[0], word()[0], _digits(chance, 2)])
    return f"{left}{sign}{_digits(chance, chance.randint(1, 3))}"


def _digits(chance: random.Random, count: int) -> str:
    return "".join(chance.choices(DIGITS, k=count))


def _writable(text: str) -> str:
    """Without the words that hold a character of another script."""
    return " ".join(word for word in written(text).split() if not word.strip(_NATIVE))


def _punctuated(word: str, chance: random.Random, share: float) -> str:
    if chance.random() > share:
        return word
    ways = ["{}،"] * 8 + ["{}."] * 8 + ["({})"] * 3 + ["«{}»"] * 2 + ['"{}"', "{}:"] * 2
    ways += ["{}؟", "{}!", "{}؛", "{} -", "({}", "{})", "«{}", "{}»", "[{}]"]
    return chance.choice(ways + ["({})"] * 20 * word[0].isdigit()).format(word)
