"""Give each pixel of ink to its line.

A piece that lies on one line's track is that line's, however far it reaches. One that lies on
several is cut between them. Dots and marks, which lie on none, go by the strokes next to them.
"""

from itertools import compress

import cv2
import numpy as np

from fahr.imaging.pieces import Flags, Pieces
from fahr.layout.letters import SMALLEST_LETTER, is_winding
from fahr.layout.tracks import Track

NOBODY = -1

# Lengths in letter heights.
CORE = 0.3  # to each side of a track
FARTHEST_MARK = 3.0
CELLS = 12  # to a letter height, where distances to the strokes are measured

# Ink in strokes as long as a letter is high.
CROSSING = 0.45  # a tail that only passes through another line's core leaves less there
LETTER = 1.5
WORD = 6.5

RISE = 1.5  # writing reaches this much farther above its track than below


def owners_of(
    pieces: Pieces, tracks: list[Track], height: float, pen: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The x, y and track number of every pixel of ink. A track that is no line gets none."""
    y, x = np.divmod(np.flatnonzero(pieces.mask), pieces.mask.shape[1])
    piece, stroke = pieces.labels[y, x].astype(np.intp) - 1, pen * height
    letters = (pieces.sizes.max(1) >= SMALLEST_LETTER * height) & (pieces.areas > 3 * pen**2)
    winding, tall = is_winding(pieces, height), pieces.sizes[:, 1] > SMALLEST_LETTER * height
    columns = np.arange(pieces.mask.shape[1])
    middles = np.array([track.at(columns) for track in tracks], np.float32)
    beyond = np.array([track.beyond(columns) for track in tracks], np.float32)
    numbers = np.arange(len(tracks))
    while True:
        zone = _zones(middles, beyond, x, y, height)
        core = (np.abs(y - middles[zone, x]) < CORE * height) & (beyond[zone, x] < height)
        on = np.bincount((piece * len(tracks) + zone)[core], minlength=len(pieces) * len(tracks))
        on = on.reshape(len(pieces), -1) * letters[:, None] / stroke  # (pieces, tracks)
        main = on.argmax(1)
        shared = on > CROSSING
        alone = ((on > 0) & ((on > 0).sum(1) == 1)[:, None]) * pieces.areas[:, None] / stroke
        certain = winding @ alone + (shared.sum(1) > 1) @ (on * shared) / 3
        real = _are_lines(tracks, certain, tall @ alone, on.sum(0), height)
        if real.all():
            break
        tracks = list(compress(tracks, real))
        middles, beyond, numbers = middles[real], beyond[real], numbers[real]

    marks = ~on.any(1)
    if marks.all():
        return x, y, numbers[zone]
    owner, loose = np.where(shared[piece, zone], zone, main[piece]), marks[piece]
    centres = np.stack([np.bincount(piece, along) / pieces.areas for along in (x, y)])
    strokes = x[~loose], y[~loose], owner[~loose]
    main[marks] = _nearest(centres[:, marks].astype(int), strokes, middles, height)
    return x, y, np.append(numbers, NOBODY)[np.where(loose, main[piece], owner)]


def _are_lines(
    tracks: list[Track], certain: np.ndarray, tall: np.ndarray, core: np.ndarray, height: float
) -> Flags:
    """Tails, dots and a kaf's bars raise ridges too, but close to a line and with few letters.

    For each track: its ink that is certainly letters, that in tall pieces, and that in its core.
    """
    dense = tall > np.array([np.ptp(track.x) for track in tracks]) / height
    heavy = np.maximum(certain, tall * dense) > WORD
    heavy[(certain + core).argmax()] = True
    if heavy.all():
        return heavy
    drops = np.full((len(tracks), len(tracks)), np.inf)  # from each track down to each heavy one
    for row, track in zip(drops, tracks, strict=True):
        x = np.median(track.x)
        for number in np.flatnonzero(heavy):
            if tracks[number] is not track and tracks[number].beyond(x) < FARTHEST_MARK * height:
                row[number] = tracks[number].at(x) - track.at(x)
    below = np.where(drops > 0, drops, np.inf).min(1)
    pitch = np.quantile(below[heavy], 0.3, method="lower") if heavy.sum() > 2 else np.inf
    overhead = below < min(0.7 * pitch, FARTHEST_MARK * height)
    apart = np.abs(drops).min(1) > min(0.8 * pitch, FARTHEST_MARK * height)
    return (
        heavy | ((np.maximum(certain, tall) > LETTER) & ~overhead) | ((tall > LETTER / 2) & apart)
    )


def _zones(
    middles: np.ndarray, beyond: np.ndarray, x: np.ndarray, y: np.ndarray, height: float
) -> np.ndarray:
    """The track nearest to each pixel, looked up in a coarse map."""
    across, down = max(round(height / 3), 1), max(round(height / 16), 1)
    rows = np.arange(down / 2, y.max() + down + 1, down, dtype=np.float32)[:, None]
    least = np.full((len(rows), len(middles[0, ::across])), np.inf, np.float32)
    zones = np.zeros(least.shape, np.intp)
    for number, (middle, past) in enumerate(zip(middles, beyond, strict=True)):
        distance = _weighted(rows - middle[::across]) + past[::across] / 2
        zones[distance < least] = number
        least = np.minimum(least, distance)
    return zones[y // down, x // across]


def _nearest(
    places: np.ndarray, strokes: tuple[np.ndarray, ...], middles: np.ndarray, height: float
) -> np.ndarray:
    """The line for each of (2, n) places, by how far its track and its strokes are."""
    step = max(round(height / CELLS), 1)
    x, y, owner = strokes[0] // step, strokes[1] // step, strokes[2]
    column, row = places // step
    drawn = np.full((max(y.max(), row.max(initial=0)) + 1, middles.shape[1] // step + 1), NOBODY)
    drawn[y, x] = owner
    costs = np.full((len(middles), places.shape[1]), np.inf)
    for number in np.unique(drawn[drawn != NOBODY]):
        away = cv2.distanceTransform((drawn != number).view(np.uint8), cv2.DIST_L2, 3)
        gap, off = step * away[row, column], _weighted(places[1] - middles[number, places[0]])
        near = (gap < FARTHEST_MARK * height) | (off < height)  # as a row of zeros is
        costs[number] = np.where(near, gap + off, np.inf)
    return np.where(np.isfinite(costs.min(0)), costs.argmin(0), NOBODY)


def _weighted(below: np.ndarray) -> np.ndarray:
    return np.maximum(below, -below / RISE)
