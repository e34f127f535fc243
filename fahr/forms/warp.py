"""The map from a blank form to a scan of it: a homography, and a smooth bend for curled paper.

Places are x and y, with 0 at the edge of the first pixel.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

# The bend is a sum of Gaussians on three grids. For each: how many steps of the grid the page's
# longer side has, and the standard deviation of a Gaussian's height in pixels.
GRIDS = (1, 60.0), (4, 5.0), (12, 1.0)
NODE_STEP = 32  # pixels: the map is linear between nodes
OUTLIER = 3  # standard deviations off the fit: such a patch keeps a quarter of its weight
# In each round of the fit, this share of a large shift is added to every patch's deviation.
# So the page first moves as a whole, and a wrong match is left behind before it can bend it.
ANNEALING = 1, 0.5, 0.25, 0.1


class Bends:
    """The smooth displacements that a page of this width and height can have."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size
        gaussians = [
            (x, y, step, deviation)
            for step, deviation in ((max(size) / steps, deviation) for steps, deviation in GRIDS)
            for x in np.linspace(0, size[0], round(size[0] / step) + 1)
            for y in np.linspace(0, size[1], round(size[1] / step) + 1)
        ]
        self._x, self._y, self._width, self._height = np.array(gaussians).T
        across, down = ((np.arange(-1, side // NODE_STEP + 2) + 0.5) * NODE_STEP for side in size)
        self.nodes = np.stack(np.meshgrid(across, down), -1)  # (rows, columns, 2)

    def __len__(self) -> int:
        return len(self._x)

    def at(self, places: np.ndarray) -> np.ndarray:
        """(..., 2) places to the (..., gaussians) heights there."""
        squares = (places[..., :1] - self._x) ** 2 + (places[..., 1:] - self._y) ** 2
        return self._height * np.exp(-np.minimum(squares / (2 * self._width**2), 30))

    @cached_property
    def at_nodes(self) -> np.ndarray:
        return self.at(self.nodes)


@dataclass(frozen=True)
class Warp:
    bends: Bends
    homography: np.ndarray  # (3, 3)
    weights: np.ndarray  # (gaussians, 2)

    @classmethod
    def flat(cls, bends: Bends, homography: np.ndarray) -> "Warp":
        return cls(bends, homography, np.zeros((len(bends), 2)))

    def __call__(self, places: np.ndarray) -> np.ndarray:
        """(n, 2) places of the blank form, in the scan."""
        bent = places + self.bends.at(places) @ self.weights
        return cv2.perspectiveTransform(bent[None], self.homography)[0]

    def refitted(self, heights: np.ndarray, shifts: np.ndarray, covariances: np.ndarray) -> "Warp":
        """After print was found (n, 2) pixels off, at places with these `Bends.at`.

        The (n, 2, 2) covariances let a piece of a line fix only the direction across it.
        """
        targets, weights, count = heights @ self.weights + shifts, self.weights, len(self.bends)
        large = np.quantile(np.linalg.norm(shifts, axis=1), 0.9)
        for share in ANNEALING:
            precisions = np.linalg.inv(covariances + (share * large) ** 2 * np.eye(2))
            misses = heights @ weights - targets
            squares = np.einsum("na,nab,nb->n", misses, precisions, misses)
            trusted = precisions / (1 + squares / OUTLIER**2)[:, None, None] ** 2
            xx, xy, yy = (
                heights.T * trusted[:, a, b] @ heights for a, b in ((0, 0), (0, 1), (1, 1))
            )
            pull = heights.T @ np.einsum("nab,nb->na", trusted, targets)
            normal = np.block([[xx, xy], [xy, yy]]) + np.eye(2 * count)
            weights = np.linalg.solve(normal, pull.T.ravel()).reshape(2, count).T
        return replace(self, weights=weights)

    def pulled(self, pyramid: list[np.ndarray], reduction: int = 1) -> np.ndarray:
        """A scan as it lies on the blank form. Each image of `pyramid` is half of the last."""
        bent = self.bends.nodes + self.bends.at_nodes @ self.weights
        nodes = cv2.perspectiveTransform(bent, self.homography)
        stride = np.median(np.linalg.norm(np.diff(nodes, axis=0), axis=2)) * reduction / NODE_STEP
        level = int(np.clip(np.log2(max(stride, 1)) + 0.4, 0, len(pyramid) - 1))
        step, (width, height) = NODE_STEP // reduction, np.array(self.bends.size) // reduction
        coarse = (nodes / 2**level - 0.5).astype(np.float32)
        fine = cv2.resize(coarse, None, fx=step, fy=step)[step:, step:][:height, :width]
        return cv2.remap(pyramid[level], fine, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)


def halved(grey: np.ndarray) -> np.ndarray:
    even = grey[: len(grey) // 2 * 2, : grey.shape[1] // 2 * 2]
    return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
