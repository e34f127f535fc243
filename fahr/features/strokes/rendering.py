"""A rule of the letter tables as ink, in the ways that different hands and pens would draw it."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.random import RandomState

from fahr.features.strokes.lines import Points
from fahr.features.strokes.pen import Move
from fahr.features.strokes.rules import Rule, draw
from fahr.imaging.components import as_bytes
from fahr.imaging.ink import Mask

SIDE = 48  # pixels: the longer side of a body
BORDER = 40  # pixels round it, for the dots
USUAL_PENS = (5, 14)  # that side in pen widths, unless the rule says otherwise
THICK = 1.6  # pen widths across a stroke marked *
DOT = 1.25  # pen widths across a dot

# Standard deviations between hands.
PROPORTION = 0.22  # of the logarithm of each primitive's width and height
SLANT, TILT, ASPECT = 0.13, 0.1, 0.12  # of the whole letter: a shear, radians, a logarithm

# The ways to write each mark: pen paths, in dot spacings, for a mark above its letter.
_CARET, _DASH = [-1, -1.2j, 1], [-1, 1 - 0.2j]
_BAR = [1.4 - 1.1j, -1.4 + 1.1j]
_MARKS: dict[str, list[list[list[complex]]]] = {
    "1": [[[0]]],
    "2": [[_DASH], [_DASH], [[-0.8], [0.8]]],
    "3": [[_CARET], [[*_CARET, -1]], [_DASH, [-1.4j]], [[-0.8], [0.8], [-1.3j]]],
    "hamza": [[[0.6 - 1.6j, -0.6 - 1j, 0.6 - 0.4j, -1]]],
    "madda": [[[1.8 - 0.8j, 1, -1 - 0.4j, -1.8 + 0.2j]]],
    "bar": [[_BAR]],
    "bars": [[_BAR, [point - 0.8 - 1j for point in _BAR]]],
}


def render(rule: Rule, hands: int) -> Iterator[Mask]:
    """Cropped masks of one rule, from a broad pen to a fine one. Every call gives the same."""
    chance = RandomState(0)  # unlike a Generator's, its stream is fixed for good
    moves = draw(rule.shape)
    fewest, most = rule.pens
    lengths = fewest or min(USUAL_PENS[0], most / 2), max(min(USUAL_PENS[1], most), fewest)
    pens = SIDE / np.geomspace(*lengths, hands).clip(1.1, SIDE)
    paths = _in_many_hands(moves, SIDE - pens, chance)
    body, ways = np.concatenate(paths, 1), _MARKS.get(rule.dots.split()[0])
    for hand, pen in enumerate(pens):
        ink = np.zeros((SIDE + 2 * BORDER,) * 2, bool)
        _draw(ink, body[hand], pen)
        for path, move in zip(paths, moves, strict=True):
            if move.thick:
                _draw(ink, path[hand], THICK * pen)
        if ways:
            for path in _beside(ink, ways[hand % len(ways)], rule, pen, chance):
                _draw(ink, path, pen if len(path) > 1 else DOT * pen)
        left, top, width, height = cv2.boundingRect(as_bytes(ink))
        yield ink[top : top + height, left : left + width]


def _in_many_hands(moves: list[Move], sides: np.ndarray, chance: RandomState) -> list[Points]:
    """Each move as (hands, corners), in pixels. `sides` is the body's longer side in each hand."""
    slant, tilt, aspect = (spread * chance.randn(len(sides), 1) for spread in (SLANT, TILT, ASPECT))
    factors: dict[tuple[float, float], np.ndarray] = {}
    paths, end = [], np.zeros((len(sides), 1), complex)
    for move in moves:
        path = np.array(move.corners) - move.corners[0]
        step = round(abs(path[-1].real), 6), round(abs(path[-1].imag), 6)
        fresh = np.exp(PROPORTION * chance.randn(2, len(sides), 1))
        wider, taller = factors.setdefault(step, fresh)  # the way back must retrace the way out
        x, y = wider * path.real, taller * path.imag
        paths.append(end + ((x + slant * y) * np.exp(aspect) + 1j * y) * np.exp(1j * tilt))
        end = paths[-1][:, -1:]
    points = np.concatenate(paths, 1)
    corner = points.real.min(1) + 1j * points.imag.min(1)
    scale = sides / np.maximum(np.ptp(points.real, axis=1), np.ptp(points.imag, axis=1))
    return [(path - corner[:, None]) * scale[:, None] + BORDER * (1 + 1j) for path in paths]


def _beside(
    body: Mask, mark: list[list[complex]], rule: Rule, pen: float, chance: RandomState
) -> list[Points]:
    """The paths of a mark in its place beside the body. It may touch, as real ones do."""
    left, top, width, height = cv2.boundingRect(as_bytes(body))
    spacing = max(1.1 * pen, SIDE / 8) * np.exp(0.15 * chance.randn())
    x = left + (rule.dots_at + 0.1 * chance.randn()) * width
    column = min(max(x, left), left + width - 1)
    rows = np.flatnonzero(body[:, max(int(column - spacing), 0) : int(column + spacing)].any(1))
    gap = spacing * chance.uniform(0.7, 1.8)
    y = {
        "above": min(rows[0] - gap, top + 0.2 * height),  # never deep in a bowl
        "below": rows[-1] + gap,
        "inside": top + (0.6 + 0.05 * chance.randn()) * height,
    }[rule.place]
    paths = [np.array(path) if rule.place == "above" else np.conj(path) for path in mark]
    return [x + 1j * y + spacing * path for path in paths]


def _draw(ink: Mask, path: Points, width: float) -> None:
    corners = np.append(path, path[-1]).view(float).reshape(-1, 2).round().astype(np.int32)
    thickness = max(round(width) - 1, 1)  # OpenCV's lines come out a pixel wider
    cv2.polylines(as_bytes(ink), [corners], False, 1, thickness)
