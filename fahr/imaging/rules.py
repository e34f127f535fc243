"""Take out ruled lines and the sides of a form's box, and keep the strokes that cross them.

A rule is straighter and more even than a hand can draw, and does not end where the writing does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fahr.imaging.edges import rim_of
from fahr.imaging.pieces import Flags, Mask, Pieces, around

MAX_SLOPE = 0.055  # three degrees
SHORTEST = 48  # pixels
SLENDERNESS, LEVEL_SLENDERNESS = 14, 22  # length over thickness
PROBES = 24  # columns that the search looks at
MOST_RULES = 12  # in each direction


@dataclass(frozen=True)
class _Line:
    """A nearly level line, as the rows that it fills in each of its columns."""

    columns: np.ndarray  # (length,)
    rows: np.ndarray  # (thickness + 2, length): one row to spare on each side
    crossed: np.ndarray  # (length,): other ink joins it here

    def passes(self, written: np.ndarray, cornered: bool) -> bool:
        """Whether it runs past both ends of the columns `written`, or up to them at a corner."""
        if not written.size:
            return True
        spare = min(written[0] - self.columns[0], self.columns[-1] - written[-1])
        return spare >= (-len(self.rows) - 3 if cornered else 3)

    def of(self, image: np.ndarray) -> np.ndarray:
        return image[self.rows, self.columns]

    def paint(self, canvas: Mask, value: bool, where: np.ndarray | slice = slice(None)) -> None:
        canvas[self.rows[:, where], self.columns[where]] = value


def without_rules(pieces: Pieces, keep: Flags) -> Mask | None:
    """The page without the rules among the pieces `keep`, or None if there are none."""
    left, top, right, bottom = around(pieces.boxes[keep])
    widths, heights = pieces.sizes[keep].T
    page_height, page_width = pieces.mask.shape
    flat = ((widths >= SHORTEST / 2) & (heights < 2 + widths / 8)).any()
    wide = widths.max() >= max(0.9 * (right - left), SHORTEST)
    tall = heights.max() >= 0.9 * page_height and right - left < page_width
    # A rule or a corner has little more ink than its sides are long, times its thickness.
    slim = (widths >= SHORTEST) & (
        pieces.areas[keep] * LEVEL_SLENDERNESS < widths * (widths + heights)
    )
    loose = [n for n in np.flatnonzero(keep)[slim] if _is_loose_rule(pieces, n)]
    if not (flat or wide or tall or loose):
        return None
    mask = pieces.only(keep)[top:bottom, left:right]
    rim = rim_of(pieces.mask)
    struck = wide and max(left, page_width - right) <= rim and min(top, page_height - bottom) > 0
    labels = pieces.labels[top:bottom, left:right]
    cleaned = _without_long_rules(mask, labels, pieces.mask.shape, 0.55 if flat else 0.75, struck)
    if cleaned is mask and not loose:
        return None
    page = pieces.mask.copy()
    page[top:bottom, left:right] &= cleaned | ~mask
    for number in loose:
        if page[piece := pieces.labels == number + 1].all():  # or else it was a long one
            page &= ~piece
    return page


def _without_long_rules(
    mask: Mask, labels: np.ndarray, page: tuple[int, ...], votes: float, struck: bool
) -> Mask:
    """`mask` is cropped to its ink. If `struck`, that runs from side to side of a roomy page."""
    level = list(_lines(mask, LEVEL_SLENDERNESS, votes))
    if struck and not level:
        drawn = _lines(mask, SLENDERNESS, 0.75, unsteady=True)
        level = [line for line in drawn if len(line.columns) >= 0.95 * mask.shape[1]]
    upright = list(_lines(mask.T, SLENDERNESS, 0.55 if level else 0.9))
    if not level and not upright:
        return mask
    rest = mask & ~_band(mask, level) & ~_band(mask.T, upright).T
    rows, columns = np.flatnonzero(rest.sum(1) > 1), np.flatnonzero(rest.sum(0) > 1)
    written = np.bincount(labels[rest], minlength=int(labels.max()) + 1) > 16

    def is_apart(touched: np.ndarray) -> bool:
        return not written[touched].any()

    def is_level_rule(line: _Line) -> bool:  # or else a long stroke
        if len(line.columns) >= (0.85 if struck else 0.98) * page[1]:
            return True
        passes = line.passes(columns, cornered=bool(line.of(sides).any()))
        return len(line.columns) > 2 * SHORTEST and (passes or is_apart(line.of(labels)))

    def is_upright_rule(line: _Line) -> bool:  # or else an alef, a one or a slash
        if not rows.size or mask.shape[1] <= 3 * len(line.rows):
            return len(upright) > 1 and bool(level)
        if line.of(level_band.T).any():
            return line.passes(rows, cornered=True) or is_apart(line.of(labels.T))
        roomy = mask.shape[1] < page[1] and len(rows) > 4 * len(line.rows)
        return roomy and len(line.columns) >= 0.9 * page[0] and line.passes(rows, cornered=False)

    sides = _band(mask.T, [line for line in upright if line.passes(rows, cornered=True)]).T
    level = list(filter(is_level_rule, level))
    level_band = _band(mask, level)
    upright = list(filter(is_upright_rule, upright))
    if not level and not upright:
        return mask
    cleaned = mask & ~(level_band & _band(mask.T, upright).T)
    for canvas, lines in ((cleaned, level), (cleaned.T, upright)):
        for line in lines:
            line.paint(canvas, False, ~line.crossed)
    return cleaned


def _is_loose_rule(pieces: Pieces, number: int) -> bool:
    """Whether a piece is just a level rule or a box's corner, and the lesser part of the ink."""
    left, top, right, bottom = pieces.boxes[number].tolist()
    height, width = bottom - top, right - left
    rim = 4 + int(MAX_SLOPE * max(height, width))
    inside = pieces.labels[top:bottom, left:right][rim:-rim, rim:-rim]
    if (inside == int(number) + 1).any() or 2 * pieces.areas[number] >= pieces.areas.sum():
        return False
    piece = pieces.cropped(number)
    level = list(_lines(piece, LEVEL_SLENDERNESS))
    upright = _band(piece.T, list(_lines(piece.T, SLENDERNESS))).T
    rest = piece & ~_band(piece, level) & ~upright
    short_side = height > 2 * rim and np.count_nonzero(rest.any(0)) <= 5
    return bool(level and (short_side or np.count_nonzero(rest) < 8))


def _band(mask: Mask, lines: list[_Line]) -> Mask:
    band = np.zeros_like(mask)
    for line in lines:
        line.paint(band, True)
    return band


def _lines(
    mask: Mask, slenderness: int, share: float = 0.55, unsteady: bool = False
) -> Iterator[_Line]:
    """Straight lines over half the width or more: a Hough transform of a few columns finds them."""
    height, width = mask.shape
    if width < SHORTEST:
        return
    columns = (2 * np.arange(PROBES) + 1) * width // (2 * PROBES)
    rise = int(MAX_SLOPE * width / 2) + 1
    slopes = np.arange(-rise, rise + 1) * 2 / width
    shifts = np.rint(slopes[:, None] * (columns - width / 2)).astype(np.intp)
    probe, y = np.nonzero(_thickened(mask[:, columns]).T)
    cells = y - shifts[:, probe] + rise + (height + 2 * rise) * np.arange(len(slopes))[:, None]
    votes = np.bincount(cells.ravel(), minlength=len(slopes) * (height + 2 * rise))
    votes = votes.reshape(len(slopes), -1)
    for _ in range(MOST_RULES):
        slope, row = np.unravel_index(votes.argmax(), votes.shape)
        if votes[slope, row] < PROBES * share:
            return
        line = _traced(mask, row - rise + slopes[slope] * (np.arange(width) - width / 2), unsteady)
        spread = rise + (len(line.rows) if line else 4)
        votes[:, max(row - spread, 0) : row + spread + 1] = 0
        if line and len(line.columns) >= slenderness * (len(line.rows) - 2):
            yield line


def _thickened(mask: Mask) -> Mask:
    thick = mask.copy()
    thick[1:] |= mask[:-1]
    thick[:-1] |= mask[1:]
    return thick


def _traced(mask: Mask, guess: np.ndarray, unsteady: bool) -> _Line | None:
    """The line near the rows `guess`, if its ink is as straight and even as a ruler's."""
    height, width = mask.shape
    reach = min(width // SLENDERNESS, 40) + 3
    rows = np.rint(guess).astype(np.intp) + np.arange(-reach, reach + 1)[:, None]
    strip = mask[rows.clip(0, height - 1), np.arange(width)] & (rows >= 0) & (rows < height)
    inked = strip[reach - 2 : reach + 3].any(0)
    top, bottom = _runs(strip, reach)
    thickness = np.sort((bottom - top)[inked])[inked.sum() // 4]
    plain = np.flatnonzero(inked & (bottom - top <= thickness + 1 + thickness // 4))
    middles = (rows[0] + (top + bottom - 1) / 2)[plain]
    tolerance = 1 + width / 100 if unsteady else 0.75 + width / 1000
    close = np.ones(len(plain), bool)
    for slack in (3, 1.5, 1):
        if close.sum() < max(0.25 * width, SHORTEST / 2):
            return None
        x, y = plain[close], middles[close]
        slope = ((x - x.mean()) @ y) / (len(x) * x.var())
        centre = y.mean() + slope * (np.arange(width) - x.mean())
        close = np.abs(middles - centre[plain]) <= slack * tolerance
    if close.mean() < 0.85 or np.std((middles - centre[plain])[close]) > 0.45 * tolerance:
        return None

    thickness = round((bottom - top)[plain[close]].mean())
    if unsteady:
        centre = np.interp(np.arange(width), plain[close], middles[close])
    first = np.rint(centre - (thickness - 1) / 2).astype(np.intp)
    window = first + np.arange(-2, thickness + 2)[:, None]
    ink = mask[window.clip(0, height - 1), np.arange(width)] & (window >= 0) & (window < height)
    # A faint rule comes out broken beside dark strokes.
    inked = ink[1:-1].any(0)
    places = np.flatnonzero(inked)
    stretches = np.append(0, np.diff(places) > max(width // 10, 5)).cumsum()
    longest = places[stretches == np.bincount(stretches).argmax()]
    columns = np.arange(longest[0], longest[-1] + 1)
    if len(columns) < max(SHORTEST, width / 2):
        return None
    crossed = ink[:2].all(0) | ink[-2:].all(0) | ink[1:-1].all(0)
    return _Line(columns, window[1:-1, columns].clip(0, height - 1), crossed[columns])


def _runs(strip: Mask, middle: int) -> tuple[np.ndarray, np.ndarray]:
    """In each column, the first row and the end of the run of ink nearest to the middle row."""
    nearby = middle + np.array([0, -1, 1, -2, 2])
    seed = nearby[strip[nearby].argmax(0)]
    rows = np.arange(len(strip))[:, None]
    top = np.where(~strip & (rows < seed), rows + 1, 0).max(0)
    return top, np.where(~strip & (rows > seed), rows, len(strip)).min(0)
