"""The crossings of `traits.py` as a compiled loop."""

import numpy as np

from fahr.compiling import compiled


@compiled
def add_crossings(mask: np.ndarray, probes: int, total: np.ndarray) -> None:
    """Add the stroke edges along evenly spaced rows to `total` (zones, zones)."""
    (height, width), last = mask.shape, len(total) - 1
    for probe in range(probes):
        row, inked = mask[(2 * probe + 1) * height // (2 * probes)], False
        down = probe * last / (probes - 1)
        for column in range(width + 1):
            if inked != (column < width and row[column] != 0):
                inked, along = not inked, column * last / width
                for y in range(len(total)):
                    for x in range(len(total)):
                        total[y, x] += max(1 - abs(down - y), 0) * max(1 - abs(along - x), 0)
