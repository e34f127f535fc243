"""Small squares of a blank form's print, and where they are in a scan that nearly fits."""

import cv2
import numpy as np

from fahr.errors import FahrError
from fahr.forms.darkness import darkness

# In the pixels of the reduced image.
SIDE = 32
PAPER_REACH = 8
LEAST_DEVIATION = 0.15  # of a measured shift
FEWEST_PIXELS = 8  # of print in a patch

MOST_PATCHES, FEWEST_PATCHES = 400, 4
RIM = 0.01  # of the longer side: a scanned blank may show the edge of its paper there
FAINTEST_PRINT = 20  # darkness, in 255ths; less where blur spreads it
LEAST_CORRELATION = 0.4
TEMPERATURE = 0.03  # a shift whose correlation is so much lower is e times less likely
TWIN_RADIUS, TWIN_CORRELATION = 14, 0.92  # a patch may be taken for print so near and so alike
UNIQUE = 10  # square pixels: the most variance of such places for a patch that has no twin

# Whether a patch is there.
CORE = 0.6  # of a patch's darkest print: the pixels that are looked for
PALEST = 0.35  # of the darkness that the scan's print usually has
LEAST_SHARE = 0.8  # of those pixels


class Patches:
    """`grey` is the blank form, made smaller by `reduction`. Results are in its full size.

    `blur` is a standard deviation in reduced pixels. Enough of it makes a dotted line a solid one.
    """

    def __init__(self, grey: np.ndarray, reduction: int, blur: float) -> None:
        self._reduction, self._blur = reduction, blur
        dark = self._darkness(grey)
        rim = round(RIM * max(dark.shape)) + 1
        inner = np.pad(dark[rim:-rim, rim:-rim], rim) if min(dark.shape) > 2 * rim else 0 * dark
        self._corners = _corners_of_print(inner, FAINTEST_PRINT / max(blur * reduction / 2, 1))
        if len(self._corners) < FEWEST_PATCHES:
            raise FahrError(
                "the blank form has too little print: fahr needs printed text to align a scan"
            )
        self._pixels = self._cut(dark, 0)  # (patches, SIDE, SIDE)
        self._cores = self._pixels > CORE * self._pixels.max((1, 2), keepdims=True)
        self.places = reduction * (self._corners + SIDE / 2)  # (patches, 2)
        # A row of dots also matches itself one dot further on.
        twins = self._scores(dark, TWIN_RADIUS) > TWIN_CORRELATION
        _, self.ambiguity = self._moments(twins + 1e-9, TWIN_RADIUS)
        # Little for a line, solid or dotted, and much for a word.
        down, across = (np.square(slope).sum((1, 2)) for slope in np.gradient(self._pixels)[1:])
        unique = np.trace(self.ambiguity, axis1=1, axis2=2) < UNIQUE * reduction**2
        self.detail = np.minimum(down, across) * unique + 1

    def search(self, grey: np.ndarray, radius: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which patches match, and for those the mean (n, 2) and covariance (n, 2, 2) of the shift.

        A line matches all along itself, so its covariance is long in that direction.
        """
        scores = self._scores(self._darkness(grey), radius)
        matched = scores.max(1) > LEAST_CORRELATION
        chances = np.exp((scores[matched] - scores[matched].max(1, keepdims=True)) / TEMPERATURE)
        return matched, *self._moments(chances, radius)

    def _scores(self, dark: np.ndarray, radius: int) -> np.ndarray:
        """(patches, shifts) correlations."""
        pairs = zip(self._cut(dark, radius), self._pixels, strict=True)
        return np.array([cv2.matchTemplate(*pair, cv2.TM_CCOEFF_NORMED).ravel() for pair in pairs])

    def _moments(self, weights: np.ndarray, radius: int) -> tuple[np.ndarray, np.ndarray]:
        chances = weights / weights.sum(1, keepdims=True)
        steps = np.arange(-radius, radius + 1.0)
        shifts = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
        means = chances @ shifts
        squares = (chances @ (shifts[:, :, None] * shifts[:, None]).reshape(-1, 4)).reshape(
            -1, 2, 2
        )
        spread = squares - means[:, :, None] * means[:, None]
        # The window cuts a long ridge short, so a spread that fills it is wider than it looks.
        filling = spread / (steps.var() / 4)
        covariances = spread + spread @ filling @ filling + LEAST_DEVIATION**2 * np.eye(2)
        return self._reduction * means, self._reduction**2 * covariances

    def found_in(self, grey: np.ndarray) -> np.ndarray:
        """(patches,) whether an aligned scan is dark where the print is. Writing does no harm."""
        seen = self._cut(self._darkness(grey), 0)
        seen -= np.quantile(seen, 0.25, axis=(1, 2), keepdims=True)  # the paper's grain
        usual = np.median(seen[self._cores] / self._pixels[self._cores])
        dark = seen > np.maximum(PALEST * usual * self._pixels, FAINTEST_PRINT / 4)
        return (dark & self._cores).sum((1, 2)) >= LEAST_SHARE * self._cores.sum((1, 2))

    def _cut(self, image: np.ndarray, margin: int) -> np.ndarray:
        side = SIDE + 2 * margin
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(image, margin), (side, side))
        return windows[self._corners[:, 1], self._corners[:, 0]].astype(np.float32)

    def _darkness(self, grey: np.ndarray) -> np.ndarray:
        """Without the little that the paper's grain has everywhere."""
        dark = cv2.GaussianBlur(darkness(grey, PAPER_REACH).astype(np.float32), (0, 0), self._blur)
        return dark - np.median(dark[::7, ::7])


def _corners_of_print(dark: np.ndarray, faintest: float) -> np.ndarray:
    """(n, 2) top left corners: of a patch on the print in each square of a grid, and of patches
    on corners and on the ends of lines, which fix both directions.
    """
    y, x = np.nonzero(dark > faintest)
    if min(dark.shape) < SIDE or not len(x):
        return np.zeros((0, 2), int)
    _, squares, counts = np.unique(
        y // SIDE * dark.shape[1] + x // SIDE, return_inverse=True, return_counts=True
    )
    centres = np.stack([np.bincount(squares, along) / counts for along in (x, y)], 1)
    centres = np.random.default_rng(0).permutation(centres[counts >= FEWEST_PIXELS])[:MOST_PATCHES]
    shape = np.minimum(dark, 2 * faintest).clip(faintest / 2)  # so that pale print counts as much
    ends = cv2.goodFeaturesToTrack(shape, MOST_PATCHES // 4, 0.1, SIDE * 0.75, blockSize=5)
    centres = np.concatenate([centres, np.reshape(() if ends is None else ends, (-1, 2))])
    corners = np.rint(centres - SIDE / 2).astype(int)
    return corners.clip(0, np.array(dark.shape[::-1]) - SIDE)
