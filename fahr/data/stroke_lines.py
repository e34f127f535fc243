"""Sort the strokes of online handwriting into lines, by their order and their places.

The strokes are first cut, in the order of writing, into runs that each keep to a straight line.
Runs on one level are then joined, which brings late dots back to their line. Lengths are in units
of the writing's size.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fahr.synthesis.traces import Trace, trace_boxes, writing_size

_RUN_COST = 1.6  # the squared error that a further run must save
_JUMP = 2.5  # up or down, which ends a run even of dots, whose errors are small
_LINE_GAP = 1.25  # runs that are further apart are two lines
_DOUBTFUL_GAPS = (0.8, 2.0)  # between these, a known number of lines decides
_MARGIN = 0.15  # by which lines must be further apart than the parts of any line
_REACH = 1.5  # strokes are compared with those about this near to the left and right


def split_lines(strokes: Sequence[Trace], right_to_left: bool = True) -> list[list[Trace]]:
    """The lines from the top down."""
    joinings = _joinings(strokes, right_to_left)
    return _lines(strokes, next(rows for rows, gap in joinings if gap > _LINE_GAP))


def split_into(
    strokes: Sequence[Trace], count: int, right_to_left: bool = True
) -> list[list[Trace]] | None:
    """Exactly `count` lines, or None if the strokes do not fall clearly into so many."""
    least, most = _DOUBTFUL_GAPS
    widest = -np.inf
    for rows, gap in _joinings(strokes, right_to_left):
        if len(rows) == count and gap > max(least, widest + _MARGIN) and widest < most:
            return _lines(strokes, rows)
        widest = max(widest, gap)
    return None


def _lines(strokes: Sequence[Trace], rows: np.ndarray) -> list[list[Trace]]:
    return [[strokes[place] for place in np.flatnonzero(row).tolist()] for row in rows]


def _centre(stroke: Trace) -> complex:
    steps = np.abs(np.diff(stroke))
    middles = (stroke[1:] + stroke[:-1]) / 2
    return complex((middles * steps).sum() / steps.sum() if steps.any() else stroke[0])


def _runs(centres: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Each stroke's run, by segmented least squares."""
    x, y = centres.real, centres.imag
    sums = np.cumsum(ink * np.stack([np.ones_like(x), x, y, x * x, x * y, y * y]), 1)
    sums = np.pad(sums, ((0, 0), (1, 0)))
    costs, starts = np.zeros(len(x) + 1), np.zeros(len(x) + 1, int)
    for end in range(1, len(x) + 1):
        n, sx, sy, sxx, sxy, syy = sums[:, end, None] - sums[:, :end]
        sloping = (sxy - sx * sy / n) ** 2 / (sxx - sx * sx / n + 4 * n)  # short runs stay level
        totals = costs[:end] + syy - sy * sy / n - sloping + _RUN_COST
        starts[end], costs[end] = totals.argmin(), totals.min()
    is_first, end = abs(np.diff(y, prepend=y[0])) > _JUMP, len(x)
    while end:
        end = starts[end]
        is_first[end] = True
    return is_first.cumsum() - 1


def _joinings(strokes: Sequence[Trace], right_to_left: bool) -> Iterator[tuple[np.ndarray, float]]:
    """Join the nearest two groups of strokes, again and again.

    Before each step come the (groups, strokes) memberships, from the top down, and the least gap.
    """
    strokes = strokes if right_to_left else [-stroke.conj() for stroke in strokes]
    size = writing_size(strokes)
    boxes, centres = (
        trace_boxes(strokes) / size,
        np.array([_centre(stroke) for stroke in strokes]) / size,
    )
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    ink, apart = np.hypot(widths, heights) + 0.1, centres[:, None] - centres
    weights = np.outer(ink, ink) * (np.exp(-abs(apart.real) / _REACH) + 1e-100)
    pairs = np.stack([weights, weights * apart.imag, weights * np.add.outer(heights, heights)])
    runs = _runs(centres - centres.mean(), ink)
    members = (runs == np.arange(runs[-1] + 1)[:, None]).astype(float)
    while len(members) > 1:
        weight, below, tall = members @ pairs @ members.T
        gaps = (abs(below) - 0.18 * tall) / weight + _evidence(members, boxes)
        gaps[np.tril_indices_from(gaps)] = np.inf
        yield members[np.argsort((below > 0).sum(1), kind="stable")], gaps.min()
        earlier, later = np.unravel_index(gaps.argmin(), gaps.shape)
        members[earlier] += members[later]
        members = np.delete(members, later, 0)
    yield members, np.inf


def _evidence(members: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """(earlier, later) of what speaks for two lines, beside their levels.

    The factors were fitted to the numbers of lines in word lists by POH-Db's training writers.
    """
    inside = members[:, :, None] > 0
    left, top = np.where(inside, boxes[:, :2], np.inf).min(1).T
    right, bottom = np.where(inside, boxes[:, 2:], -np.inf).max(1).T
    between = np.maximum.outer(top, top) - np.minimum.outer(bottom, bottom)
    overlap = np.minimum.outer(right, right) - np.maximum.outer(left, left)
    onward = right[:, None] - right  # a new line starts at the right again
    like_dots = (1 - 1.5 * members @ (boxes[:, 3] - boxes[:, 1])).clip(0)
    follows = members[:, :-1] @ members[:, 1:].T > 0
    return (
        0.43 * between.clip(-1, 1)
        + 0.08 * overlap.clip(0, 4)
        - 0.27 * onward.clip(0, 4)
        - 0.9 * np.maximum.outer(like_dots, like_dots)
        - 0.55 * (follows & follows.T)  # the pen went there and came back
    )
