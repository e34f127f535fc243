"""Bring ink to a standard pen, and tell a letter's body from its dots."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fahr.features.strokes.lines import Points
from fahr.imaging.components import padded, pen_width
from fahr.imaging.geometry import resize
from fahr.imaging.ink import Mask

PEN = 4  # pixels across a stroke of normalised ink
MARGIN = 4
LONGEST = 200  # pixels; writing that is very large for its pen keeps a thinner one
MOST_PIECES = 24

Gap = tuple[complex, complex]


class Piece:
    """Connected ink."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.size = float(max(np.ptp(points.real), np.ptp(points.imag))) + 1


@dataclass(frozen=True)
class Partition:
    """One way to divide the ink into a connected body and the marks beside it."""

    body: Mask
    marks: list[Piece]
    doubt: float  # what it costs to see the ink this way

    def with_loops_mended(self, depth: np.ndarray) -> Iterator["Partition"]:
        """With its filled loops opened, and then with its nearly closed loops shut, if it has any.

        `depth` is each pixel's distance from the paper.
        """
        blots = self.body & (depth > 0.9 * PEN)
        if blots.any():
            yield Partition(self.body & ~blots, self.marks, self.doubt + 0.02)
        broad = ndimage.maximum_filter(self.body, PEN + 1)
        if (holes := _holes(broad)) and holes > _holes(self.body):
            yield Partition(broad, self.marks, self.doubt + 0.03)


def normalize(mask: Mask) -> Mask:
    """Scale the ink so that its strokes are PEN wide, smooth its outline, and add a margin."""
    pen = pen_width(padded(mask))
    scale = min(PEN / pen, LONGEST / max(mask.shape))
    height, width = (max(round(side * scale), 1) for side in mask.shape)
    grey = np.zeros((height + 2 * MARGIN, width + 2 * MARGIN), np.float32)
    grey[MARGIN:-MARGIN, MARGIN:-MARGIN] = resize(mask, height, width)
    grey = ndimage.gaussian_filter(grey, 0.7, radius=2)
    return grey >= min(0.55 * pen * scale / PEN, grey.max())  # lower where a thin pen would break


def partitions(ink: Mask) -> Iterator[Partition]:
    """The likely ways to divide the ink: a loose piece may be a mark, or a part of the body."""
    labels, _ = ndimage.label(ink, np.ones((3, 3)))
    places = ndimage.value_indices(labels, ignore_value=0).values()
    pieces = [Piece(columns + 1j * rows) for rows, columns in places]
    pieces = sorted(pieces, key=lambda piece: -len(piece.points) * piece.size)[:MOST_PIECES]
    for members, gaps, doubt in _bodies(pieces):
        bridges = [np.linspace(start, end, 2 * int(abs(end - start)) + 2) for start, end in gaps]
        whole = Piece(np.concatenate([piece.points for piece in members] + bridges).round())
        body = np.zeros_like(ink)
        body[whole.points.imag.astype(int), whole.points.real.astype(int)] = True
        marks = [piece for piece in pieces if piece not in members]
        oversize = sum(max(mark.size / whole.size - 0.7, 0) for mark in marks)
        yield Partition(body, marks, doubt + 0.3 * oversize)


def _holes(body: Mask) -> int:
    return ndimage.label(~body)[1] - 1


def _bodies(pieces: list[Piece]) -> Iterator[tuple[list[Piece], list[Gap], float]]:
    """The pieces that may make the body, the gaps between them, and the doubt about it."""
    main = pieces[0]
    yield [main], [], 0.0
    members, gaps = _fragments(pieces)
    widths = [abs(end - start) for start, end in gaps] + [np.inf]
    for n in range(len(gaps), 0, -1):
        if n == 1 or widths[n] > max(1.3 * max(widths[:n]), 1.5 * PEN):
            bridged = sum(max(width - PEN, 0) for width in widths[:n])
            yield members[: n + 1], gaps[:n], 0.3 * bridged / main.size
    if len(pieces) > 1 and pieces[1].size > 0.6 * main.size:  # three dots can outweigh a ر
        yield [pieces[1]], [], 0.05


def _fragments(pieces: list[Piece]) -> tuple[list[Piece], list[Gap]]:
    """The first piece and, nearest first, those that are close enough to have broken off it."""
    members, loose = pieces[:1], pieces[1:]
    too_far = 0.35 * pieces[0].size
    gaps: list[Gap] = []
    nearest: dict[Piece, tuple[float, Gap]] = {}
    while True:
        for piece in loose:
            gap = _gap(piece, members[-1])
            nearest[piece] = min(gap, nearest.get(piece, gap), key=lambda gap: gap[0])
        close = [p for p in loose if nearest[p][0] < min(max(0.9 * p.size, 1.7 * PEN), too_far)]
        if not close:
            return members, gaps
        members.append(min(close, key=lambda piece: nearest[piece][0]))
        gaps.append(nearest[members[-1]][1])
        loose.remove(members[-1])


def _gap(one: Piece, other: Piece) -> tuple[float, Gap]:
    starts, ends = (piece.points[:: 1 + len(piece.points) // 150] for piece in (one, other))
    widths = np.abs(starts[:, None] - ends)
    start, end = np.unravel_index(widths.argmin(), widths.shape)
    return widths[start, end], (starts[start], ends[end])
