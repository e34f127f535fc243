"""Take ruled lines and the sides of a form's box out of a crop, and keep the strokes across them.

A straight line may also be a long stroke or an alef. A rule does not end where the writing does.
"""

from functools import partial

import numpy as np

from fahr.imaging.borders import rim_of
from fahr.imaging.components import ConnectedComponents, Flags, Mask, bounding_box
from fahr.imaging.ruled_lines import RuledLine, Ruling, band_of
from fahr.imaging.straight_lines import MAX_SLOPE, MIN_LENGTH, MIN_VOTES, find_straight_lines

# Lengths over thicknesses.
HORIZONTAL_SLENDERNESS = 22  # the least of a horizontal rule: joins between letters are long too
FLAT = 8  # of a component that may be a part of a broken rule
BESIDE_VERTICAL, ALONG_VERTICAL = 3, 4  # the least width and height of the writing at such a rule

# Shares of the Hough transform's probes, where nothing else hints at a rule.
HORIZONTAL_VOTES, VERTICAL_VOTES = 0.75, 0.9

# Shares of the writing's width or of the image's side.
SPANNING = 0.9
ACROSS_IMAGE, ACROSS_CELL = 0.98, 0.85  # a line this long is a rule, wherever the writing ends
UNSTEADY_SPAN = 0.95

# Pixels.
OVERHANG = 3  # of a rule past the writing
MAX_RESIDUE = 16  # what is left of a component beside its lines, if it has no writing
MAX_LOOSE_RESIDUE = 7  # the same for a loose rule
MAX_SHORT_SIDE = 5  # the thickness of a corner's side that is too short to be found as a line
LOOSE_RIM = 4  # a loose rule keeps this close to the sides of its box, if it does not slope

_horizontal_lines = partial(find_straight_lines, slenderness=HORIZONTAL_SLENDERNESS)


def without_rules(components: ConnectedComponents, keep: Flags) -> Mask | None:
    """The image without the rules among the components `keep`, or None if there are none."""
    left, top, right, bottom = bounding_box(components.boxes[keep])
    numbers = keep.nonzero()[0]
    widths, heights = components.sizes[numbers].T.tolist()  # for a few, lists are quicker
    sizes = list(zip(widths, heights, strict=True))
    height, width = shape = components.mask.shape
    flat = any(across >= MIN_LENGTH / 2 and down < 2 + across / FLAT for across, down in sizes)
    wide = max(widths) >= max(SPANNING * (right - left), MIN_LENGTH)
    tall = max(heights) >= SPANNING * height and right - left < width
    loose = [
        number
        for number, (across, down) in zip(numbers.tolist(), sizes, strict=True)
        if across >= MIN_LENGTH
        # A rule or a corner has little more ink than its sides are long, times its thickness.
        and components.areas[number] * HORIZONTAL_SLENDERNESS < across * (across + down)
        and _is_loose_rule(components, number)
    ]
    if not (flat or wide or tall or loose):
        return None
    window = np.s_[top:bottom, left:right]
    mask, rim = components.mask_of(keep)[window], rim_of(components.mask)
    in_cell = wide and max(left, width - right) <= rim and min(top, height - bottom) > 0
    votes = MIN_VOTES if flat else HORIZONTAL_VOTES
    ruling = _long_rules(mask, components.labels[window], shape, votes, in_cell)
    if not (ruling or loose):
        return None
    cleaned = components.mask.copy()
    if ruling:
        cleaned[window] &= ~(mask & ruling.erasable())
    for number in loose:
        if cleaned[component := components.labels == number + 1].all():  # or it was a long one
            cleaned &= ~component
    return cleaned


def _long_rules(
    mask: Mask, labels: np.ndarray, image: tuple[int, ...], votes: float, in_cell: bool
) -> Ruling | None:
    """`mask` is cropped to its ink. If `in_cell`, that runs from side to side of a roomy image."""
    horizontal = _horizontal_lines(mask, votes=votes)
    if in_cell and not horizontal:
        drawn = find_straight_lines(mask, votes=HORIZONTAL_VOTES, unsteady=True)
        horizontal = [line for line in drawn if line.length >= UNSTEADY_SPAN * mask.shape[1]]
    votes = MIN_VOTES if horizontal else VERTICAL_VOTES
    vertical = find_straight_lines(mask, vertical=True, votes=votes)
    if not horizontal and not vertical:
        return None
    rest = mask & ~band_of(horizontal + vertical, mask.shape)
    rows, columns = np.flatnonzero(rest.sum(1) > 1), np.flatnonzero(rest.sum(0) > 1)
    written = np.bincount(labels[rest], minlength=int(labels.max()) + 1) > MAX_RESIDUE

    def is_apart(line: RuledLine) -> bool:
        return not written[line.pixels_of(labels)].any()

    def is_horizontal_rule(line: RuledLine) -> bool:  # or else a long stroke
        if line.length >= (ACROSS_CELL if in_cell else ACROSS_IMAGE) * image[1]:
            return True
        passes = _passes(line, columns, cornered=bool(line.pixels_of(sides).any()))
        return line.length > 2 * MIN_LENGTH and (passes or is_apart(line))

    def is_vertical_rule(line: RuledLine) -> bool:  # or else an alef, a one or a slash
        band = line.thickness + 2
        if not rows.size or mask.shape[1] <= BESIDE_VERTICAL * band:
            return len(vertical) > 1 and bool(horizontal)
        if line.pixels_of(ruled).any():
            return _passes(line, rows, cornered=True) or is_apart(line)
        roomy = mask.shape[1] < image[1] and len(rows) > ALONG_VERTICAL * band
        return roomy and line.length >= SPANNING * image[0] and _passes(line, rows, cornered=False)

    sides = band_of([line for line in vertical if _passes(line, rows, cornered=True)], mask.shape)
    horizontal = list(filter(is_horizontal_rule, horizontal))
    ruled = band_of(horizontal, mask.shape)
    vertical = list(filter(is_vertical_rule, vertical))
    return Ruling(mask.shape, horizontal, vertical) if horizontal or vertical else None


def _passes(line: RuledLine, written: np.ndarray, cornered: bool) -> bool:
    """Whether it runs past both ends of the places `written`, or up to them at a corner."""
    if not written.size:
        return True
    overhang = min(written[0] - line.start, line.start + line.length - 1 - written[-1])
    return overhang >= (-(line.thickness + 2) - OVERHANG if cornered else OVERHANG)


def _is_loose_rule(components: ConnectedComponents, number: int) -> bool:
    """Whether it is just a horizontal rule or a box's corner, and the lesser part of the ink."""
    mask = components.cropped(number)
    rim = LOOSE_RIM + int(MAX_SLOPE * max(mask.shape))
    if mask[rim:-rim, rim:-rim].any() or 2 * components.areas[number] >= components.areas.sum():
        return False
    horizontal = _horizontal_lines(mask)
    rest = mask & ~band_of(horizontal + find_straight_lines(mask, vertical=True), mask.shape)
    short_side = len(mask) > 2 * rim and np.count_nonzero(rest.any(0)) <= MAX_SHORT_SIDE
    return bool(horizontal and (short_side or np.count_nonzero(rest) <= MAX_LOOSE_RESIDUE))
