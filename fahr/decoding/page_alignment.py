"""Forced alignment of a page's words to its lines, under CTC's topology.

It is Viterbi over all the lines' frames in a row, with two ways out. A word may be skipped: the
writer left it out, or its line was not found. And no frame costs more than `WORST`, so that ink
which the text lacks, such as a page number, cannot push the other words out of place.
"""

from collections.abc import Sequence

import numpy as np

from fahr.compiling import compiled

# Log chances. To skip a letter must cost less than to find it where there is no ink.
WORST = 7.0
SKIPPED_WORD, SKIPPED_LETTER = 2.0, 4.0
KNOWN_BREAK = 6.0  # the bonus for a line that ends where the text has a line break

_WAITED, _SKIPPED = -1, -2


def align_words(
    lines: Sequence[np.ndarray],
    words: Sequence[Sequence[int]],
    gaps: Sequence[int],
    breaks: Sequence[int] = (),
) -> list[list[int]]:
    """For each line the places of its words.

    A line is (time, states) log chances, and a word its states, at least one. Between words any of
    the states `gaps` may stand. `breaks` are the places of words that begin a line in the text.
    """
    units = np.array([unit for word in words for unit in word], np.int64)
    firsts = np.cumsum([0, *map(len, words)])
    skips = SKIPPED_WORD + SKIPPED_LETTER * np.diff(firsts)
    bonus = np.zeros(len(firsts))
    bonus[list(breaks)] = KNOWN_BREAK

    def through(frames: np.ndarray, entry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scores = np.maximum(frames - frames.max(1, keepdims=True), -WORST).astype(np.float64)
        return _viterbi(scores, scores[:, list(gaps)].max(1), units, firsts, skips, entry)

    # Only the scores between lines are kept, and each line's path is found again on the way back.
    entries = [-np.append(0, skips.cumsum())]
    for frames in lines[:-1]:
        ends, path = through(frames, entries[-1])
        entries.append(ends + bonus * _ends_with_word(path))
    found, place = [], len(words)
    for frames, entry in zip(lines[::-1], entries[::-1], strict=False):
        place, own = _trace_back(through(frames, entry[: place + 1])[1], place)
        found.append(own)
    return found[::-1]


def _ends_with_word(path: np.ndarray) -> np.ndarray:
    """(places,) whether the line's last move was a word, and neither a skip nor nothing at all."""
    last = len(path) - 1 - (path[::-1] != _WAITED).argmax(0)
    return path[last, np.arange(path.shape[1])] >= 0


def _trace_back(path: np.ndarray, place: int) -> tuple[int, list[int]]:
    """The place at which the line began, and its words."""
    now, words = len(path) - 1, []
    while now >= 0:
        if (move := path[now, place]) == _WAITED:
            now -= 1
            continue
        place -= 1
        if move != _SKIPPED:
            words.append(place)
            now = move - 1
    return place, words[::-1]


@compiled
def _viterbi(
    frames: np.ndarray,
    gap: np.ndarray,
    units: np.ndarray,
    firsts: np.ndarray,
    skips: np.ndarray,
    entry: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """One line. Place n lies before word n; `entry` is the (places,) scores at the line's start.

    Returns those at its end, and (time, places) how each was reached: by waiting, by a skip, or
    else by a word that began at the given frame.
    """
    between, path = entry.copy(), np.full((len(frames), len(entry)), _WAITED, np.int32)
    # Each unit has two states: itself, and the blank after it.
    scores, began = np.full(2 * len(units), -np.inf), np.zeros(2 * len(units), np.int32)
    for now in range(len(frames)):
        before = between[0]
        between[0] += gap[now]
        for word in range(len(entry) - 1):
            first, last = 2 * firsts[word], 2 * firsts[word + 1] - 2
            for state in range(last, first - 1, -1):
                for source in range(max(state - 2 + state % 2, first), state):
                    if scores[source] > scores[state]:
                        scores[state], began[state] = scores[source], began[source]
                if state == first and before > scores[state]:
                    scores[state], began[state] = before, now
                scores[state] += frames[now, 0 if state % 2 else units[state // 2]]
            before = between[word + 1]
            best = before + gap[now]
            if scores[last] > best:
                best, path[now, word + 1] = scores[last], began[last]
            if between[word] - skips[word] > best + 1e-6:  # or rounding would decide where
                best, path[now, word + 1] = between[word] - skips[word], _SKIPPED
            between[word + 1] = best
    return between, path
