"""Where spelled readings go wrong: in which characters, for which writers, and in each text."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from fahr.evaluation.metrics import error_rates
from fahr.evaluation.outcomes import Outcome
from fahr.text.differences import Marked, comparable, marked
from fahr.text.language import guess_language, spelled
from fahr.text.normalize import ZWNJ

ROW_LENGTH = 90  # characters, after which a long text goes on in the next pair of rows
_INVISIBLE = {"": "nothing", " ": "space", ZWNJ: "half-space"}


class Confusion(NamedTuple):
    truth: str  # empty for an insertion
    reading: str  # empty for a deletion
    times: int
    share: float | None  # of that character's occurrences in the labels


class WriterErrors(NamedTuple):
    writer: str | None
    samples: int
    character_error_rate: float
    word_error_rate: float


def character_confusions(outcomes: Sequence[Outcome]) -> list[Confusion]:
    """The edits behind the character error rate, commonest first. Unread images have none."""
    read = [outcome for outcome in outcomes if outcome.candidates]
    language = guess_language(" ".join(outcome.sample.label for outcome in read))
    edits: Counter[tuple[str, str]] = Counter()
    occurrences: Counter[str] = Counter()
    for outcome in read:
        keys = comparable(outcome.sample.label, outcome.answer)
        truth, reading = (spelled(key, language) for key in keys)
        occurrences.update(truth)
        for edit in Levenshtein.editops(*keys):
            wanted = "" if edit.tag == "insert" else truth[edit.src_pos]
            found = "" if edit.tag == "delete" else reading[edit.dest_pos]
            edits[wanted, found] += 1
    return [
        Confusion(truth, reading, times, times / occurrences[truth] if truth else None)
        for (truth, reading), times in edits.most_common()
        if truth != reading  # a yeh that joins in only one of the two
    ]


def character_name(character: str) -> str:
    """For those that do not show, or that a reader cannot tell from a letter: ۱ and ا, ۵ and ه."""
    if character in _INVISIBLE:
        return _INVISIBLE[character]
    return f"digit {unicodedata.digit(character)}" if character.isdigit() else ""


def errors_by_writer(outcomes: Sequence[Outcome]) -> list[WriterErrors]:
    """Worst first; none if the data names no writer."""
    written: dict[str | None, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        written[outcome.sample.writer].append(outcome)
    rows = [WriterErrors(writer, len(own), **error_rates(own)) for writer, own in written.items()]
    return sorted(rows, key=lambda row: -row.character_error_rate) if any(written) else []


def marked_rows(label: str, answer: str) -> list[tuple[Marked, Marked]]:
    """Both texts with their differences, in rows that are cut at spaces which both have."""
    texts = [
        [(character, differs) for piece, differs in pieces for character in piece]
        for pieces in marked(label, answer)
    ]
    spaces = ([n for n, item in enumerate(text) if item == (" ", False)] for text in texts)
    cuts, end = [(0, 0)], (len(texts[0]), len(texts[1]))
    for cut in zip(*spaces, strict=False):
        long = max(cut[0] - cuts[-1][0], cut[1] - cuts[-1][1]) >= ROW_LENGTH
        if long and max(end[0] - cut[0], end[1] - cut[1]) > ROW_LENGTH // 4:
            cuts.append((cut[0] + 1, cut[1] + 1))
    return [
        (_pieces(texts[0][start[0] : stop[0]]), _pieces(texts[1][start[1] : stop[1]]))
        for start, stop in pairwise([*cuts, end])
    ]


def _pieces(characters: Marked) -> Marked:
    runs = groupby(characters, itemgetter(1))
    return [("".join(character for character, _ in run), differs) for differs, run in runs]
