"""From the pixels of a page with one column of writing to the ink of each line."""

from dataclasses import dataclass

import numpy as np

from fahr.errors import ImageError
from fahr.imaging.binarize import binarize
from fahr.imaging.decode import Pixels
from fahr.imaging.dust import is_only_dust, without_dust
from fahr.imaging.ink import Ink, cleaned
from fahr.imaging.pieces import Mask, Pieces
from fahr.layout.clearing import (
    faint_lines,
    usual_pen,
    without_border,
    without_ruling,
    without_table,
)
from fahr.layout.doubts import COLUMNS, DRAWING, SIDEWAYS, has_columns
from fahr.layout.letters import is_shape, is_stray, letter_height
from fahr.layout.owners import owners_of
from fahr.layout.page import Line
from fahr.layout.several import has_several_lines
from fahr.layout.tracks import Track, find_tracks
from fahr.layout.turning import Frame, slope_of, slope_of_rules

# In pen widths.
LOWEST_PAGE = 100  # a lower image may be the crop of a word or line
LONG = 150  # a narrower crop is not turned: a word has a slope of its own


@dataclass(frozen=True)
class Layout:
    """The lines in reading order, as yet without text. Their inks have their boxes in `frame`."""

    frame: Frame
    lines: tuple[Line, ...] = ()
    inks: tuple[Ink, ...] = ()
    doubts: tuple[str, ...] = ()  # what the page looks like, if not one column


def find_lines(grey: Pixels, size: tuple[int, int]) -> Layout:
    """`size` is the original's width and height, in whose pixels the lines are given."""
    raw = binarize(grey)
    pen = usual_pen(raw)
    mask = without_border(without_table(raw, grey, pen), pen)
    angle, sideways = slope_of(mask, pen)
    faint = faint_lines(grey, mask, pen)
    frame = Frame.of(grey.shape, size, slope_of_rules(mask | faint, angle))
    mask, posts = without_ruling(frame.upright(mask), frame.upright(faint), pen)
    cropped = len(raw) < LOWEST_PAGE * pen and (abs(angle) < 3 or raw.shape[1] < LONG * pen)
    if cropped and not has_several_lines(mask, strict=False):
        return _as_one_line(grey, raw, Frame.of(grey.shape, size))

    pieces = Pieces.of(mask)
    if is_only_dust(pieces):
        return Layout(frame)
    pen = usual_pen(mask)
    height = letter_height(pieces, pen)
    shapes = is_shape(pieces, height)
    drawn = pieces.areas[shapes & (pieces.sizes.min(1) > 3 * height)].sum() / pieces.areas.sum()
    pieces = pieces.among(~shapes)
    found = (
        _cut(pieces.among(~is_stray(pieces, height, pen, frame)), height, pen)
        if len(pieces)
        else []
    )
    inks = tuple(ink for ink, _ in found)
    signs = {
        SIDEWAYS: sideways and len(pieces) > 30,
        COLUMNS: not sideways and has_columns(inks, posts, height),
        DRAWING: drawn > 0.2,
    }
    lines = tuple(_outlined(ink, track, height, frame) for ink, track in found)
    return Layout(frame, lines, inks, tuple(doubt for doubt, seen in signs.items() if seen))


def _cut(pieces: Pieces, height: float, pen: float) -> list[tuple[Ink, Track]]:
    tracks = find_tracks(pieces.only(pieces.areas > 2 * pen**2), height)
    if not tracks:
        return []
    x, y, owners = owners_of(pieces, tracks, height, pen)
    inks = (_ink(x[owners == number], y[owners == number]) for number in range(len(tracks)))
    return [(ink, track) for ink, track in zip(inks, tracks, strict=True) if ink]


def _as_one_line(grey: Pixels, mask: Mask, frame: Frame) -> Layout:
    """The ink is that which `load_ink` gives."""
    try:
        ink = cleaned(mask, grey)
    except ImageError:
        return Layout(frame)
    left, top, right, _ = ink.box
    y, x = np.nonzero(ink.mask)
    slope = np.polyfit(x, y, 1)[0] if right - left > 4 * len(ink.mask) else 0
    ends = np.array([0, right - left])
    track = Track(left + ends, top + np.median(y - slope * x) + slope * ends)
    return Layout(frame, (_outlined(ink, track, len(ink.mask) / 2, frame),), (ink,))


def _ink(x: np.ndarray, y: np.ndarray) -> Ink | None:
    if not len(x):
        return None
    left, top = int(x.min()), int(y.min())
    mask = np.zeros((y.max() - top + 1, x.max() - left + 1), bool)
    mask[y - top, x - left] = True
    if not (mask := without_dust(mask)).any():
        return None
    ink = Ink.of(mask)
    return Ink(ink.mask, tuple(np.add(ink.box, (left, top, left, top)).tolist()))


def _outlined(ink: Ink, track: Track, height: float, frame: Frame) -> Line:
    """The polygon follows the top and the bottom of the ink, in steps of half a letter."""
    left, top, right, bottom = ink.box
    starts = np.arange(0, right - left, max(round(height / 2), 2))
    blocks = np.logical_or.reduceat(ink.mask, starts, axis=1)
    x = np.append(left + starts, right)
    middle, inked = track.at(x[:-1]).clip(top, bottom), blocks.any(0)
    tops = np.minimum(np.where(inked, top + blocks.argmax(0), np.inf), middle - height / 4)
    ends = np.maximum(np.where(inked, bottom - blocks[::-1].argmax(0), 0), middle + height / 4)
    upper = np.minimum(np.append(tops, np.inf), np.append(np.inf, tops)).clip(top)
    lower = np.maximum(np.append(ends, 0), np.append(0, ends)).clip(None, bottom)
    polygon = np.concatenate((np.stack((x, upper), 1), np.stack((x, lower), 1)[::-1]))
    along = np.linspace(left, right, 2 + int((right - left) / (5 * height)))
    baseline = np.stack((along, (track.at(along) + height / 8).clip(top, bottom)), 1)
    return Line("", 0.0, frame.box(polygon), frame.points(polygon), frame.points(baseline))
