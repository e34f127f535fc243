"""`geometry.resize` as a compiled loop. It rounds as Pillow does, and takes a third of the time."""

import numpy as np

from fahr.compiling import compiled


def resized(mask: np.ndarray, height: int, width: int) -> np.ndarray:
    columns = mask.T.view(np.uint8) if mask.dtype == bool else mask.T.astype(np.float32)
    return _with_rows(_with_rows(columns, width).T, height)


def _with_rows(image: np.ndarray, count: int) -> np.ndarray:
    if count == len(image):
        return np.array(image, np.float32, order="C")
    result = np.empty((count, image.shape[1]), np.float32)
    _resample(np.ascontiguousarray(image), result, np.empty(image.shape[1]))
    return result


@compiled
def _resample(image: np.ndarray, result: np.ndarray, sums: np.ndarray) -> None:
    """Each row of `result` is a mean of rows of `image`, weighted by a triangle."""
    scale = len(image) / len(result)
    reach = max(scale, 1.0)
    slope = 1 / reach
    for row in range(len(result)):
        centre = (row + 0.5) * scale
        first, stop = max(int(centre - reach + 0.5), 0), min(int(centre + reach + 0.5), len(image))
        total = 0.0
        for source in range(first, stop):
            total += _triangle((source - centre + 0.5) * slope)
        for n in range(len(sums)):
            sums[n] = 0
        for source in range(first, stop):
            weight = _triangle((source - centre + 0.5) * slope) / total
            for n in range(len(sums)):
                sums[n] += weight * image[source, n]
        for n in range(len(sums)):
            result[row, n] = sums[n]


@compiled
def _triangle(place: float) -> float:
    return max(1 - abs(place), 0.0)
