"""What the connected components of a page are, judged by their size and shape alone."""

import cv2
import numpy as np

from fahr.imaging.components import ConnectedComponents, Flags
from fahr.imaging.run_components import RunComponents
from fahr.segmentation.deskew import PageTransform

# In letter heights.
SMALLEST_LETTER = 0.55
TALLEST = 9  # lines that touch make tall components, but not this tall
LONG = 3  # a longer component may be a straight line,
THIN = 0.4  # if it is thinner than this
SMALLEST_DRAWING = 3  # each way
GROUP_CELL = 0.25  # the grid on which neighbours are grouped

SMALLEST_STROKE = 4  # squared pen widths
LOWEST_LETTER = 3  # pen widths
HEAVIEST_PERCENTILE = 80  # of the strokes' areas: no component weighs more
SLENDERNESS = 14  # length over thickness of a straight line
GROUP_WINDOW = 7, 9  # cells of the grid, down and across
SMALLEST_WORD = 3  # strokes as long as a letter is high
SMALL_HAND = 0.7  # of the text's letter height, as in a note
CURSIVE = 1.25  # a component's half outline over its diagonal: 1 for a straight stroke
MARGIN = 0.05  # of the image
DRAWN = 0.2  # of the ink: a drawing with more is warned of


def letter_height(components: ConnectedComponents | RunComponents, pen: float) -> float:
    """The height of the usual component. Dots have no say, and a huge one has little."""
    heights = components.sizes[:, 1]
    strokes = components.areas > SMALLEST_STROKE * pen**2
    if not strokes.any():
        return float(heights.max())
    heaviest = np.percentile(components.areas[strokes], HEAVIEST_PERCENTILE)
    weights = np.minimum(components.areas, heaviest) * strokes
    median = np.quantile(heights, 0.5, weights=weights, method="inverted_cdf")
    return max(float(median), LOWEST_LETTER * pen)


def is_cursive(components: RunComponents, height: float) -> Flags:
    """Those that must be letters. A kaf's loose bar, a madda and joined dots are plainer."""
    diagonals = np.hypot(*components.sizes.T)
    return (components.outlines / 2 > CURSIVE * diagonals) & (diagonals > height)


def is_graphic(components: RunComponents, height: float) -> Flags:
    """The components that are too tall for letters of that height, or too long and straight."""
    graphics = components.sizes[:, 1] > TALLEST * height
    for number in np.flatnonzero(components.sizes.max(1) > LONG * height).tolist():
        own = components.runs_of(number)
        ends = np.append(own.starts, own.stops - 1), np.tile(own.rows, 2)
        _, sides, _ = cv2.minAreaRect(np.stack(ends, 1).astype(np.int32))
        graphics[number] |= min(sides) < min(THIN * height, max(sides) / SLENDERNESS)
    return graphics


def has_drawing(components: RunComponents, graphics: Flags, height: float) -> bool:
    large = graphics & (components.sizes.min(1) > SMALLEST_DRAWING * height)
    return bool(components.areas[large].sum() / components.areas.sum() > DRAWN)


def group_numbers(components: RunComponents, among: Flags, height: float) -> np.ndarray:
    """(components,): those that lie close together share a number. It is 0 outside `among`."""
    step = max(round(GROUP_CELL * height), 1)
    pieces = components.split(step)
    chosen = among[pieces.owners]
    x, y = pieces.runs.middles[chosen] // step, pieces.runs.rows[chosen] // step
    small = np.zeros(np.add(components.runs.shape, step) // step, np.uint8)
    small[y, x] = 1
    groups = ConnectedComponents.of(cv2.dilate(small, np.ones(GROUP_WINDOW, np.uint8)).view(bool))
    group = np.zeros(len(components), int)
    group[pieces.owners[chosen]] = groups.labels[y, x]
    return group


def is_stray(
    components: RunComponents,
    group: np.ndarray,
    height: float,
    pen: float,
    transform: PageTransform,
) -> Flags:
    """Those in groups that are no words: specks, or bits of a paper's edge."""
    centres = (components.boxes[:, :2] + components.boxes[:, 2:]) / 2
    middles = np.array(transform.points(centres)) / transform.size
    inside = (np.abs(middles - 0.5) < 0.5 - MARGIN).all(1)
    tall = components.sizes[:, 1] > SMALLEST_LETTER * height
    cursive = components.areas * is_cursive(components, SMALL_HAND * height)
    worded = np.bincount(group, cursive) > SMALLEST_WORD * pen * SMALL_HAND * height
    return ~(worded[group] | np.isin(group, group[inside & tall]))
