"""Take out ruled lines and the sides of a form's box, and keep the strokes that cross them.

A rule is straighter and more even than a hand can draw, and does not end where the writing does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fahr.imaging.binarize import NEIGHBOURS, Mask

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

    def overshoot(self, written: np.ndarray) -> float:
        """How far the line passes the columns `written`, at the end where it does so less."""
        if not written.size:
            return np.inf
        return min(written[0] - self.columns[0], self.columns[-1] - written[-1])

    def paint(self, canvas: Mask, value: bool, where: np.ndarray | slice = slice(None)) -> None:
        canvas[self.rows[:, where], self.columns[where]] = value


def without_rules(mask: Mask, page_width: int) -> Mask:
    """`mask` is cropped to its ink. It comes back itself if it has no rule."""
    level, upright = list(_lines(mask, LEVEL_SLENDERNESS)), list(_lines(mask.T, SLENDERNESS))
    if not level and not upright:
        return mask
    rest = mask & ~_band(mask, level) & ~_band(mask.T, upright).T
    rows, columns = np.flatnonzero(rest.sum(1) > 1), np.flatnonzero(rest.sum(0) > 1)
    pieces = ndimage.label(mask, NEIGHBOURS)[0]
    written = np.bincount(pieces[rest], minlength=pieces.max() + 1) > 16

    def is_level_rule(line: _Line) -> bool:  # or else a long stroke
        apart = not written[pieces[line.rows, line.columns]].any()
        long = len(line.columns) > 2 * SHORTEST
        across = len(line.columns) >= 0.98 * page_width
        return across or (long and (apart or line.overshoot(columns) >= 3))

    level = list(filter(is_level_rule, level))
    level_band = _band(mask, level)

    def is_upright_rule(line: _Line) -> bool:  # or else an alef
        cornered = level_band.T[line.rows, line.columns].any()
        if not rows.size:
            return len(upright) > 1
        return line.overshoot(rows) >= (-len(line.rows) if cornered else 3)

    upright = list(filter(is_upright_rule, upright))
    if not level and not upright:
        return mask
    cleaned = mask & ~(level_band & _band(mask.T, upright).T)
    for canvas, lines in ((cleaned, level), (cleaned.T, upright)):
        for line in lines:
            line.paint(canvas, False, ~line.crossed)
    return cleaned


def _band(mask: Mask, lines: list[_Line]) -> Mask:
    band = np.zeros_like(mask)
    for line in lines:
        line.paint(band, True)
    return band


def _lines(mask: Mask, slenderness: int) -> Iterator[_Line]:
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
        if votes[slope, row] < PROBES * 0.55:
            return
        line = _traced(mask, row - rise + slopes[slope] * (np.arange(width) - width / 2))
        spread = rise + (len(line.rows) if line else 4)
        votes[:, max(row - spread, 0) : row + spread + 1] = 0
        if line and len(line.columns) >= slenderness * (len(line.rows) - 2):
            yield line


def _thickened(mask: Mask) -> Mask:
    thick = mask.copy()
    thick[1:] |= mask[:-1]
    thick[:-1] |= mask[1:]
    return thick


def _traced(mask: Mask, guess: np.ndarray) -> _Line | None:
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
    tolerance = 0.75 + width / 1000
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
    first = np.rint(centre - (thickness - 1) / 2).astype(np.intp)
    around = first + np.arange(-2, thickness + 2)[:, None]
    ink = mask[around.clip(0, height - 1), np.arange(width)] & (around >= 0) & (around < height)
    stretches = ndimage.label(ndimage.maximum_filter1d(ink[1:-1].any(0), 5))[0]
    columns = np.flatnonzero(stretches == np.bincount(stretches[plain[close]]).argmax())
    if len(columns) < max(SHORTEST, width / 2):
        return None
    crossed = ink[:2].all(0) | ink[-2:].all(0) | ink[1:-1].all(0)
    return _Line(columns, around[1:-1, columns].clip(0, height - 1), crossed[columns])


def _runs(strip: Mask, middle: int) -> tuple[np.ndarray, np.ndarray]:
    """In each column, the first row and the end of the run of ink nearest to the middle row."""
    nearby = middle + np.array([0, -1, 1, -2, 2])
    seed = nearby[strip[nearby].argmax(0)]
    rows = np.arange(len(strip))[:, None]
    top = np.where(~strip & (rows < seed), rows + 1, 0).max(0)
    return top, np.where(~strip & (rows > seed), rows, len(strip)).min(0)
