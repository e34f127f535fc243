"""How a reading differs from its label, by characters and by words."""

from collections.abc import Sequence

from rapidfuzz.distance import Levenshtein

from fahr.text.language import guess_language, spelled
from fahr.text.normalize import JOINED_YEH, YEH, any_yeh, letter_key
from fahr.text.units import written

Marked = list[tuple[str, bool]]  # pieces of a text, and whether each differs


def comparable(label: str, answer: str) -> tuple[str, str]:
    """Without vowel marks and look-alikes. Only between Arabic spellings do ي and ى differ."""
    keys = letter_key(label), letter_key(answer)
    if any(YEH in JOINED_YEH.sub("", key) for key in keys):
        return any_yeh(keys[0]), any_yeh(keys[1])
    return keys


def error_rate(pairs: Sequence[tuple[Sequence[str], Sequence[str]]]) -> float:
    """Edits for each item of the labels, over (label, answer) pairs of characters or of words."""
    edits = sum(Levenshtein.distance(label, answer) for label, answer in pairs)
    return edits / max(sum(len(label) for label, _ in pairs), 1)


def right_words(label: str, words: Sequence[str]) -> list[bool]:
    """For each word that was read, whether the label has it in that place."""
    truth, answer = comparable(label, " ".join(words))
    right = [False] * len(words)
    if len(answer.split()) == len(words):
        for block in Levenshtein.opcodes(truth.split(), answer.split()):
            right[block.dest_start : block.dest_end] = [block.tag == "equal"] * (
                block.dest_end - block.dest_start
            )
    return right


def marked(label: str, answer: str) -> tuple[Marked, Marked]:
    """Both texts in one spelling, cut where they begin and cease to differ."""
    language = guess_language(label)
    first, second = (spelled(written(text), language) for text in (label, answer))
    blocks = Levenshtein.opcodes(*comparable(label, answer))
    return (
        [(first[b.src_start : b.src_end], b.tag != "equal") for b in blocks if b.tag != "insert"],
        [
            (second[b.dest_start : b.dest_end], b.tag != "equal")
            for b in blocks
            if b.tag != "delete"
        ],
    )
