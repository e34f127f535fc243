"""Assign all ink to its line.

A component that lies on one centerline is that line's, however far it reaches. One that lies on
several is cut between them. Dots and marks, which lie on none, go by the strokes next to them.
"""

from itertools import compress

import cv2
import numpy as np

from fahr.imaging.components import Flags
from fahr.imaging.run_components import RunComponents, Runs
from fahr.segmentation.centerlines import Centerline
from fahr.segmentation.component_kinds import SMALLEST_LETTER, is_cursive

UNASSIGNED = -1

# Lengths in letter heights.
CORE = 0.3  # to each side of a centerline
FARTHEST_MARK = 3.0
CELLS = 12  # to a letter height, where distances to the strokes are measured
LONGEST_PIECE = 0.3  # of a run of ink, which goes to one line
ZONE = 4.5  # above and below a centerline: ink that is farther is never cut off for its line

# Ink in strokes as long as a letter is high.
CROSSING = 0.45  # a tail that only passes through another line's core leaves less there
LETTER = 1.5
WORD = 6.5
SHARED_WORTH = 3  # ink in components that lie on several lines counts one in so many

SMALLEST_AREA = 3  # of a letter, in squared pen widths
PITCH_QUANTILE = 0.3  # of the distances from each line down to the next
OWN_ROW = 2  # letter heights above a line: a ridge with twice a letter's ink is no part of it
OVERHEAD, APART = 0.7, 0.8  # of that pitch: a faint ridge this near is a part of the line
# A ridge with less than these shares of the next line's ink density and letters is only its tops.
SPARSE, FEW_LETTERS = 0.5, 0.15
RISE = 1.5  # writing reaches this much farther above its centerline than below


def assign_ink(
    components: RunComponents,
    centerlines: list[Centerline],
    height: float,
    pen: float,
    given: int = 0,
) -> tuple[RunComponents, np.ndarray]:
    """The components in short runs, and the line number of each run. A false centerline gets none.

    The first `given` centerlines are known to be true.
    """
    pieces, stroke = components.split(max(round(LONGEST_PIECE * height), 1)), pen * height
    x, y, lengths = pieces.runs.middles, pieces.runs.rows, pieces.runs.lengths
    component, sizes, areas = pieces.owners, components.sizes, components.areas
    letters = (sizes.max(1) >= SMALLEST_LETTER * height) & (areas > SMALLEST_AREA * pen**2)
    cursive, tall = is_cursive(components, height), sizes[:, 1] > SMALLEST_LETTER * height
    columns = np.arange(components.runs.shape[1])
    middles = np.array([centerline.at(columns) for centerline in centerlines], np.float32)
    beyond = np.array([centerline.beyond(columns) for centerline in centerlines], np.float32)
    numbers = np.arange(len(centerlines))
    while True:
        zone = _zones(middles, beyond, x, y, height)
        core = (np.abs(y - middles[zone, x]) < CORE * height) & (beyond[zone, x] < height)
        shape = len(components), len(centerlines)
        on = np.bincount(component * shape[1] + zone, lengths * core, shape[0] * shape[1])
        on = on.reshape(shape) * letters[:, None] / stroke
        main = on.argmax(1)
        shared = on > CROSSING
        alone = ((on > 0) & ((on > 0).sum(1) == 1)[:, None]) * areas[:, None] / stroke
        certain = cursive @ alone + (shared.sum(1) > 1) @ (on * shared) / SHARED_WORTH
        real = _are_lines(centerlines, certain, tall @ alone, on.sum(0), height) | (numbers < given)
        if real.all():
            break
        centerlines = list(compress(centerlines, real))
        middles, beyond, numbers = middles[real], beyond[real], numbers[real]

    marks = ~on.any(1)
    if marks.all():
        return pieces, numbers[zone]
    assigned, loose = np.where(shared[component, zone], zone, main[component]), marks[component]
    centres = np.stack([np.bincount(component, lengths * along) / areas for along in (x, y)])
    places = centres[:, marks].astype(int)
    main[marks] = _nearest(places, pieces.runs[~loose], assigned[~loose], middles, height)
    return pieces, np.append(numbers, UNASSIGNED)[np.where(loose, main[component], assigned)]


def _are_lines(
    centerlines: list[Centerline],
    certain: np.ndarray,
    tall: np.ndarray,
    core: np.ndarray,
    height: float,
) -> Flags:
    """Tails, dots and a kaf's bars raise ridges too, but close to a line and with few letters.

    For each ridge: its ink that is certainly letters, that in tall components, and its core's.
    """
    lengths = np.array([np.ptp(centerline.x) for centerline in centerlines]) / height
    heavy = np.maximum(certain, tall * (tall > lengths)) > WORD
    heavy[(certain + core).argmax()] = True
    if heavy.all():
        return heavy
    drops = np.full((len(heavy), len(heavy)), np.inf)  # from each ridge down to each heavy one
    for row, ridge in zip(drops, centerlines, strict=True):
        x = np.median(ridge.x)
        for number in np.flatnonzero(heavy):
            other = centerlines[number]
            if other is not ridge and other.beyond(x) < FARTHEST_MARK * height:
                row[number] = other.at(x) - ridge.at(x)
    down = np.where(drops > 0, drops, np.inf)
    below, under, density = down.min(1), down.argmin(1), core / (lengths + 1)
    tops = (density < SPARSE * density[under]) & (certain < FEW_LETTERS * certain[under])
    tops &= below < FARTHEST_MARK * height
    pitch = np.quantile(below[heavy], PITCH_QUANTILE, method="lower") if heavy.sum() > 2 else np.inf
    overhead = below < min(OVERHEAD * pitch, FARTHEST_MARK * height)
    overhead &= (below < OWN_ROW * height) | (np.maximum(certain, tall) < 2 * LETTER)
    apart = np.abs(drops).min(1) > min(APART * pitch, FARTHEST_MARK * height)
    light = ((np.maximum(certain, tall) > LETTER) & ~overhead) | ((tall > LETTER / 2) & apart)
    return heavy | (light & ~tops)


def _zones(
    middles: np.ndarray, beyond: np.ndarray, x: np.ndarray, y: np.ndarray, height: float
) -> np.ndarray:
    """The centerline nearest to each place. `y` is sorted."""
    least, zones = np.full(len(x), np.inf, np.float32), np.zeros(len(x), np.intp)
    rows = y.astype(np.float32)
    for number, (middle, past) in enumerate(zip(middles, beyond, strict=True)):
        reach = np.array([middle.min() - ZONE * height, middle.max() + ZONE * height], rows.dtype)
        near = slice(*rows.searchsorted(reach))
        distance = _weighted(rows[near] - middle[x[near]]) + past[x[near]] / 2
        np.putmask(zones[near], distance < least[near], number)
        np.minimum(least[near], distance, out=least[near])
    return zones


def _nearest(
    places: np.ndarray, strokes: Runs, assigned: np.ndarray, middles: np.ndarray, height: float
) -> np.ndarray:
    """The line for each of (2, n) places, by how far its centerline and its strokes are."""
    step = max(round(height / CELLS), 1)
    y = strokes.rows // step
    column, row = places // step
    shape = max(y.max(), row.max(initial=0)) + 1, middles.shape[1] // step + 1
    drawn = np.full(shape, UNASSIGNED, np.int16)
    for x in strokes.starts, strokes.middles, strokes.stops - 1:
        drawn[y, x // step] = assigned
    costs = np.full((len(middles), places.shape[1]), np.inf)
    tops, bottoms = np.full(len(middles), shape[0]), np.zeros(len(middles), int)
    np.minimum.at(tops, assigned, y)
    np.maximum.at(bottoms, assigned, y + 1)
    reach = round(FARTHEST_MARK * height / step) + 2
    for number in np.flatnonzero(bottoms):
        top, bottom = max(tops[number] - reach, 0), bottoms[number] + reach
        within = (top <= row) & (row < bottom)
        away = cv2.distanceTransform((drawn[top:bottom] != number).view(np.uint8), cv2.DIST_L2, 3)
        gap = step * away[row[within] - top, column[within]]
        off = _weighted(places[1, within] - middles[number, places[0, within]])
        near = (gap < FARTHEST_MARK * height) | (off < height)  # as a row of zeros is
        costs[number, within] = np.where(near, gap + off, np.inf)
    return np.where(np.isfinite(costs.min(0)), costs.argmin(0), UNASSIGNED)


def _weighted(below: np.ndarray) -> np.ndarray:
    return np.maximum(below, -below / RISE)
