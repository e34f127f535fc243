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


def without_rules(mask: Mask, page_width: int) -> Mask:
    """`mask` is cropped to its ink. It comes back itself if it has no rule."""
    return _without_loose_rules(_without_long_rules(mask, page_width))


def _without_long_rules(mask: Mask, page_width: int) -> Mask:
    level, upright = list(_lines(mask, LEVEL_SLENDERNESS)), list(_lines(mask.T, SLENDERNESS))
    if not level and not upright:
        return mask
    rest = mask & ~_band(mask, level) & ~_band(mask.T, upright).T
    rows, columns = np.flatnonzero(rest.sum(1) > 1), np.flatnonzero(rest.sum(0) > 1)
    pieces = ndimage.label(mask, NEIGHBOURS)[0]
    written = np.bincount(pieces[rest], minlength=pieces.max() + 1) > 16

    def is_apart(touched: np.ndarray) -> bool:
        return not written[touched].any()

    def is_level_rule(line: _Line) -> bool:  # or else a long stroke
        if len(line.columns) >= 0.98 * page_width:
            return True
        passes = line.passes(columns, cornered=bool(line.of(sides).any()))
        return len(line.columns) > 2 * SHORTEST and (passes or is_apart(line.of(pieces)))

    def is_upright_rule(line: _Line) -> bool:  # or else an alef
        if not rows.size or mask.shape[1] <= 3 * len(line.rows):
            return len(upright) > 1 and bool(level)
        cornered = bool(line.of(level_band.T).any())
        return line.passes(rows, cornered) or (cornered and is_apart(line.of(pieces.T)))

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


def _without_loose_rules(mask: Mask) -> Mask:
    """Short ends of a rule or a box, which touch nothing and are the lesser part of the ink."""
    pieces = ndimage.label(mask, NEIGHBOURS)[0]
    for number, (rows, columns) in enumerate(ndimage.find_objects(pieces), 1):
        if columns.stop - columns.start >= SHORTEST:
            piece = pieces[rows, columns] == number
            if _is_loose_rule(piece) and 2 * piece.sum() < mask.sum():
                mask = mask & (pieces != number)
    return mask


def _is_loose_rule(piece: Mask) -> bool:
    """Whether a connected piece, cropped, is only a level rule or the corner of a box."""
    height, width = piece.shape
    rim = 4 + int(MAX_SLOPE * max(height, width))
    if piece[rim:-rim, rim:-rim].any():
        return False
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
    # A faint rule comes out broken beside dark strokes.
    inked = ink[1:-1].any(0)
    stretches = ndimage.label(ndimage.maximum_filter1d(inked, max(width // 10, 5)))[0]
    longest = np.flatnonzero(inked & (stretches == np.bincount(stretches[plain[close]]).argmax()))
    columns = np.arange(longest[0], longest[-1] + 1)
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
