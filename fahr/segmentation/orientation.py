"""At which angle the lines of writing run, and which side of them is up.

An angle is the turn that makes the lines level, in degrees anticlockwise.
"""

from typing import NamedTuple

import cv2
import numpy as np

from fahr.imaging.components import Mask
from fahr.imaging.run_components import RunComponents

# Degrees.
NEARLY_LEVEL = 20
FINE_STEPS = np.linspace(-0.8, 0.8, 9)

# The projection profile.
SAMPLED_PIXELS = 12_000
PROFILE_BIN = 2  # pen widths
FINE, COARSE = 3, 21  # bins: its sharpness is the difference between these two blurs
PROFILE_MARGIN = 12  # bins
RULE_BINS = 5  # a median of so many takes out a ruled line and leaves a line of writing

# Sharpness over that of another angle.
CLEAR_GAIN = 1.5  # over the best level angle: with less, a page is first tried as it lies
CLEAR_GAIN_IF_NARROW = 4  # a narrow column looks like one line that runs down
HOPELESS = 8  # an angle that loses by this much is not tried

# Pen widths.
NARROWEST = 100  # less writing, a word or two, has a slope of its own
NARROW_PAGE = 150
LARGEST_WORD = 80
SHORTEST_WORD = 6

WORD_SHAPE = 1.2  # width over height: a component with less may be a digit


class Uprightness(NamedTuple):
    """In standard errors, so it grows with the amount of writing. Upside down it is negative."""

    all: float
    words: float  # without what may be digits, which do not keep to the rule


def line_angles(mask: Mask, pen: float, prefer_level: bool = True) -> list[float]:
    """Up to three, the likeliest first. Each may leave the writing upside down.

    They are the best near level, the best near upright, and the best of all.
    """
    places = np.flatnonzero(mask)
    if not places.size:
        return [0.0]
    chosen = np.random.default_rng(0).choice(places, min(len(places), SAMPLED_PIXELS))
    y, x = np.array(np.divmod(chosen, mask.shape[1]), np.float32) / (PROFILE_BIN * pen)
    angles = np.arange(-45, 135)
    profiles = _profiles(x[::2], y[::2], angles)
    sharpness, of_writing = _sharpness(profiles), _sharpness(_without_spikes(profiles))
    level, upright = (np.abs(angles - axis) <= NEARLY_LEVEL for axis in (0, 90))
    peaks = [int((sharpness * near).argmax()) for near in (level, upright)]
    if not (level | upright)[steep := int(of_writing.argmax())]:
        peaks.append(steep)
    merits = of_writing[peaks]
    if prefer_level:
        merits[0] *= CLEAR_GAIN if np.ptp(x) * PROFILE_BIN > NARROW_PAGE else CLEAR_GAIN_IF_NARROW

    def refined(angle: int) -> float:
        axis = 90 * round(angle / 90)
        if (
            abs(angle - axis) <= NEARLY_LEVEL
            and np.ptp(y if axis else x) * PROFILE_BIN <= NARROWEST
        ):
            return axis
        return float(angle + FINE_STEPS[_sharpness(_profiles(x, y, angle + FINE_STEPS)).argmax()])

    order = np.argsort(-merits, kind="stable")
    hopeful = (n for n in order if n == 0 or merits[n] * HOPELESS >= merits.max())
    return [refined(int(angles[peaks[n]])) for n in hopeful]


def uprightness(components: RunComponents, pen: float) -> Uprightness:
    """Of level lines. In Arabic script, the upright strokes of a word stand on its level ones."""
    runs, (upper, lower) = components.runs, components.runs.links
    shared = np.minimum(runs.stops[upper], runs.stops[lower])
    shared -= np.maximum(runs.starts[upper], runs.starts[lower])

    def total(values: np.ndarray, among: np.ndarray | slice = np.s_[:]) -> np.ndarray:
        return np.bincount(components.owners[among], values, len(components))

    # The level and the upright edges of each component: half their length, and their mean row.
    level, upright = components.areas - total(shared, upper), total(np.ones(len(runs)))
    level_row = total(runs.lengths * runs.rows) - total(shared * (runs.rows[upper] + 0.5), upper)
    votes = np.minimum(level, upright) * (level_row / level - total(runs.rows) / upright)
    widths, heights = components.sizes.T
    votes *= np.maximum(widths, heights) < LARGEST_WORD * pen
    words = widths > np.maximum(WORD_SHAPE * heights, SHORTEST_WORD * pen)
    return Uprightness(*(x.sum() / max(np.linalg.norm(x), 1) for x in (votes, votes * words)))


def _profiles(x: np.ndarray, y: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """(angles, bins): the ink in each row, once the page is turned."""
    radians = np.radians(angles, dtype=np.float32)[:, None]
    rows = y * np.cos(radians) - x * np.sin(radians)
    bins = (rows - rows.min(1, keepdims=True)).astype(np.int32) + PROFILE_MARGIN
    length = int(bins.max()) + 1 + PROFILE_MARGIN
    return np.array([np.bincount(row, minlength=length) for row in bins], np.float32)


def _without_spikes(profiles: np.ndarray) -> np.ndarray:
    padded = np.pad(profiles, ((0, 0), (RULE_BINS // 2,) * 2))
    windows = np.lib.stride_tricks.sliding_window_view(padded, RULE_BINS, axis=1)
    return np.sort(windows)[..., RULE_BINS // 2].copy()


def _sharpness(profiles: np.ndarray) -> np.ndarray:
    """How much the rows' ink differs from that of the rows around."""
    return np.square(cv2.blur(profiles, (FINE, 1)) - cv2.blur(profiles, (COARSE, 1))).sum(1)
