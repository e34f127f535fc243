"""Viterbi and Baum-Welch for discrete HMMs as compiled loops, for the CPU.

The words' states lie end to end, and `bounds` (words + 1,) says where each word's begin. Symbols
are (batch, time, streams), tables (streams, symbols, states), and moves (3, states). Only bare
loops are compiled: each NumPy function among them would add a second to the first run.
"""

import math
from itertools import pairwise

import numpy as np

from fahr.compiling import compiled

WORDS_AT_ONCE = 48  # their scores and moves stay in the first-level cache
TINY = 1e-300


def best_paths(
    symbols: np.ndarray,
    lengths: np.ndarray,
    table: np.ndarray,
    moves: np.ndarray,
    bounds: np.ndarray,
) -> np.ndarray:
    """(batch, words) scores, from logarithms."""
    lasts, single = bounds[1:] - 1, np.diff(bounds) == 1
    leaving = np.stack([moves[1, lasts], np.where(single, -np.inf, moves[2, lasts - 1])])
    arcs = np.pad(moves, [(0, 0), (2, 0)])  # so that every state has two before it
    arcs[1:, lasts + 2] = arcs[2, lasts + 1] = -np.inf  # no move crosses into the next word
    entering = np.full(moves.shape[1], -np.inf, table.dtype)
    entering[bounds[:-1]] = 0
    found = np.full((len(symbols), len(lasts)), -np.inf, table.dtype)
    for first, stop in pairwise([*range(0, len(lasts), WORDS_AT_ONCE), len(lasts)]):
        low, high = bounds[first], bounds[stop]
        room = np.full((3, high - low + 2), -np.inf, table.dtype)
        own = arcs[:, low : high + 2].copy(), entering[low:high], leaving[:, first:stop].copy()
        part = found[:, first:stop].copy()
        _viterbi(symbols, lengths, table, low, *own, lasts[first:stop] - low, room, part)
        found[:, first:stop] = part
    return found


@compiled
def _viterbi(
    symbols: np.ndarray,
    lengths: np.ndarray,
    table: np.ndarray,
    low: int,
    arcs: np.ndarray,
    entering: np.ndarray,
    leaving: np.ndarray,
    lasts: np.ndarray,
    room: np.ndarray,
    found: np.ndarray,
) -> None:
    """Score the words whose states begin at `low`. In `room` and `arcs`, state n is at n + 2."""
    size, stay, step, skip = len(entering), arcs[0], arcs[1], arcs[2]
    for sequence in range(len(symbols)):
        for time in range(lengths[sequence]):
            emission = table[0, symbols[sequence, time, 0], low:]
            for stream in range(1, len(table)):
                more, total = table[stream, symbols[sequence, time, stream], low:], room[2]
                for n in range(size):
                    total[n] = emission[n] + more[n]
                emission = total
            before, scores = room[time % 2], room[1 - time % 2]
            if time == 0:
                for n in range(size):
                    scores[n + 2] = entering[n] + emission[n]
                continue
            for n in range(size):  # with `max` it would not be vectorised
                stayed, stepped = before[n + 2] + stay[n + 2], before[n + 1] + step[n + 1]
                best, skipped = stayed if stayed > stepped else stepped, before[n] + skip[n]
                scores[n + 2] = (best if best > skipped else skipped) + emission[n]
        scores = room[lengths[sequence] % 2]
        for word in range(len(lasts) if lengths[sequence] else 0):
            stepped = scores[lasts[word] + 2] + leaving[0, word]
            found[sequence, word] = max(stepped, scores[lasts[word] + 1] + leaving[1, word])


def expected_counts(
    symbols: np.ndarray,
    lengths: np.ndarray,
    words: np.ndarray,
    table: np.ndarray,
    moves: np.ndarray,
    bounds: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From probabilities, counts shaped as `table` and as `moves`, and (batch,) log-likelihoods.

    Forward and backward run on rescaled float64 probabilities, with no logarithm for each state.
    """
    counts = np.zeros(table.shape), np.zeros(moves.shape), np.full(len(symbols), -np.inf)
    sizes = np.diff(bounds)[words]
    order = np.argsort(words, kind="stable")  # a word's tables stay in the cache
    jobs = np.stack([order, lengths[order], bounds[words[order]], sizes[order]], 1)
    room = np.empty((3, symbols.shape[1] + 1, sizes.max(initial=0) + 2))
    _baum_welch(jobs[(sizes <= 2 * lengths)[order]], symbols, table, moves, room, *counts)
    return counts


@compiled
def _baum_welch(
    jobs: np.ndarray,
    symbols: np.ndarray,
    table: np.ndarray,
    moves: np.ndarray,
    room: np.ndarray,
    emitted: np.ndarray,
    moved: np.ndarray,
    scores: np.ndarray,
) -> None:
    """A job is a sequence's number and length, and its word's first state and size.

    `chances` are the emissions, rescaled when need be. `arrived` is the chance of the earlier
    frames and of a move into a state, and `onward` that of the frames to come. The place after the
    last state is the end. Indices are unsigned, which spares a check at each use.
    """
    chances, arrived, onward = room[0], room[1], room[2, 0]
    one, two = np.uint64(1), np.uint64(2)
    for job in range(len(jobs)):
        sequence, length, size = jobs[job, 0], jobs[job, 1], jobs[job, 3]
        frames, low = symbols[sequence], np.uint64(jobs[job, 2])
        arrived[0, 0], scale, score = 1, 1.0, 0.0
        for time in range(length):
            first, stop = _reachable(time, length, size)
            total, one_on, two_on, symbol = 0.0, 0.0, 0.0, np.uint64(frames[time, 0])
            for n in range(first, stop):
                chance = scale * table[0, symbol, low + n]
                for stream in range(1, len(table)):
                    chance *= table[stream, frames[time, stream], low + n]
                chances[time, n], mass = chance, arrived[time, n] * chance
                arrived[time + 1, n] = mass * moves[0, low + n] + one_on
                one_on, two_on = mass * moves[1, low + n] + two_on, mass * moves[2, low + n]
                total += mass
            arrived[time + 1, stop], arrived[time + 1, stop + one] = one_on, two_on
            score -= math.log(scale) if scale != 1 else 0
            scale = 1 / (total + TINY) if total < 1e-30 else 1.0
        if arrived[length, size] <= TINY:
            continue
        scores[sequence] = score + math.log(arrived[length, size])

        for n in range(size + 2):
            onward[n] = 1 / arrived[length, size] if n == size else 0
        for time in range(length - 1, -1, -1):
            first, stop = _reachable(time, length, size)
            here, one_on, symbol = onward[first], onward[first + one], np.uint64(frames[time, 0])
            for n in range(first, stop):
                state, two_on, mass = low + n, onward[n + two], arrived[time, n] * chances[time, n]
                stay, step = moves[0, state] * here, moves[1, state] * one_on
                skip = moves[2, state] * two_on
                moved[0, state] += mass * stay
                moved[1, state] += mass * step
                moved[2, state] += mass * skip
                rest = stay + step + skip
                emitted[0, symbol, state] += mass * rest
                for stream in range(1, len(table)):
                    emitted[stream, frames[time, stream], state] += mass * rest
                onward[n], here, one_on = min(chances[time, n] * rest, 1 / TINY), one_on, two_on
            onward[size] = 0


@compiled
def _reachable(time: int, length: int, size: int) -> tuple[np.uint64, np.uint64]:
    """The states that some whole path is in at this time."""
    return np.uint64(max(size - 2 * (length - time), 0)), np.uint64(min(2 * time + 1, size))
