"""What to write: lines, words, letters and numbers, drawn at random from open text."""

import random
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate

from fahr.synthesis.writing import LETTERS, UNITS
from fahr.text.normalize import DIGITS
from fahr.text.units import written


class Prose:
    """One language's sentences, and its words with their counts."""

    def __init__(self, sentences: Sequence[str], counts: Mapping[str, float]) -> None:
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
            if kind < 0.15 and self.sentences:
                sentence = chance.choice(self.sentences)
                words += sentence[chance.randrange(len(sentence)) :][:4]
            elif kind < 0.18:
                words.append(number(chance, 4))
            else:
                words.append(_punctuated(self.word(chance), chance))
        return " ".join(words[:length])

    def sample(self, chance: random.Random) -> str:
        kind = chance.random()
        if kind < 0.22:
            return self.line(chance, chance.randint(3, 7))
        if kind < 0.60:
            return self.word(chance)
        if kind < 0.65:
            return f"{self.word(chance)} {self.word(chance)}"
        if kind < 0.73:  # rare letters, in every company
            return "".join(chance.choices(LETTERS, k=chance.choice([2, 2, 3, 3, 4, 5, 6])))
        return chance.choice(LETTERS) if kind < 0.83 else number(chance)


def number(chance: random.Random, longest: int = 11) -> str:
    """Digits as forms have them: with runs of zeros, in groups, as a date, a time or a decimal."""

    def digits(count: int) -> str:
        return "".join(chance.choices(DIGITS, k=count))

    kind, length = chance.random(), chance.randint(1, chance.choice([4, longest]))
    if kind < 0.55:
        return digits(length)
    if kind < 0.75:
        amount = chance.choice(DIGITS[1:]) + digits(length // 4) + DIGITS[0] * (length // 2 + 1)
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", amount) if kind < 0.6 else amount
    if kind < 0.79:
        return f"{digits(chance.randint(1, 3))},{digits(3)}"
    sizes = chance.choice([(4, 2, 2), (4, 2, 2), (2, 2, 4), (2, 1, 2), (2, 2), (3, 4), (1, 2)])
    return chance.choice("//////--:").join(map(digits, sizes)) + "%" * (kind > 0.99)


def _writable(text: str) -> str:
    units = written(text)
    return "" if units.strip(UNITS) else units


def _punctuated(word: str, chance: random.Random) -> str:
    if chance.random() < 0.87:
        return word
    ways = ["{}،"] * 8 + ["{}."] * 4 + ['"{}"'] * 2 + ["{}:", "{}؟", "{}!", "{}؛", "({})", "«{}»"]
    return chance.choice([*ways, "{} -"]).format(word)
