"""The random numbers of one page, and noise textures."""

import math
import random

import cv2
import numpy as np


class Chance(random.Random):
    """`side` is that of the square page, in pixels."""

    def __init__(self, seed: int, side: int) -> None:
        super().__init__(seed)
        self.side, self.arrays = side, np.random.default_rng(seed)

    def sometimes(self, share: float) -> bool:
        return self.random() < share

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def near(self, colour: tuple[float, float, float], deviation: float = 0.06) -> np.ndarray:
        return self.arrays.normal(colour, deviation).clip(0, 1).astype(np.float32)

    def noise(self, width: float, height: float | None = None) -> np.ndarray:
        """(side, side), with a deviation of about 1, in blobs of this size."""
        cells = [int(self.side / size) + 2 for size in (height or width, width)]
        grid = self.arrays.standard_normal(cells, np.float32)
        return cv2.resize(grid, (self.side, self.side), interpolation=cv2.INTER_CUBIC)

    def cloud(self, size: float) -> np.ndarray:
        """Noise with finer noise on it, as natural things have."""
        return 0.85 * self.noise(size) + 0.4 * self.noise(size / 3) + 0.2 * self.noise(size / 8 + 1)

    def distance(self, angle: float, offset: float) -> np.ndarray:
        """(side, side): signed, from a line that lies `offset` from the middle along `angle`."""
        along = np.arange(self.side, dtype=np.float32) - self.side / 2
        return along * math.cos(angle) + (along * math.sin(angle) - offset)[:, None]

    def square_angle(self, deviation: float = 0.03) -> float:
        """About a multiple of 90 degrees, in radians."""
        return self.randrange(4) * math.pi / 2 + self.gauss(0, deviation)
