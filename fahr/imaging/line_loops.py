"""The compiled part of `line.py`: from runs of ink to a middle line, a spread and a small copy."""

import cv2
import numpy as np

from fahr.compiling import compiled
from fahr.imaging.components import RunArrays

SLIVER = 1e-3  # pixels: so little of one is not counted, as in OpenCV


@compiled
def each_nth_pixel(
    rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, step: int, area: int
) -> np.ndarray:
    """(2, pixels): the columns and the rows, from runs that have this `area` in all."""
    pixels, count, passed = np.empty((2, -(-area // step)), np.uint32), 0, 0
    for run in range(len(rows)):
        column = starts[run] + count * step - passed
        while column < stops[run]:
            pixels[0, count], pixels[1, count] = column, rows[run]
            count, column = count + 1, column + step
        passed += stops[run] - starts[run]
    return pixels


@compiled
def middle_line(
    x: np.ndarray, y: np.ndarray, width: int, least: float, sway: float
) -> tuple[np.ndarray, float]:
    """The middle's row in each column, and the spread, which is at least `least`.

    `x` and `y` are the centres' columns and rows. A word's own ups and downs are too short to tilt
    or bend the line: it follows no wave that is much shorter than `sway` spreads.
    """
    count, counts, middle = len(x), np.zeros(width), np.zeros(width)
    mean_x = mean_y = variance = covariance = scatter = 0.0
    for n in range(count):
        mean_x, mean_y = mean_x + x[n], mean_y + y[n]
        counts[x[n]] += 1
    mean_x, mean_y = mean_x / count, mean_y / count
    for n in range(count):
        across, down = x[n] - mean_x, y[n] - mean_y
        variance, covariance = variance + across * across, covariance + across * down
        scatter += down * down
    variance, covariance = variance / count, covariance / count
    scatter = max(scatter / count - covariance * covariance / (variance + 1), 1.0)
    slope = covariance / (variance + 40 * scatter)
    for column in range(width):
        middle[column] = mean_y + slope * (column - mean_x)

    for _ in range(2):
        distance, pull = 0.0, np.zeros(width)
        for n in range(count):
            distance += abs(y[n] - middle[x[n]])
        spread = max(distance / count, least)
        for n in range(count):
            pull[x[n]] += min(max(y[n] - middle[x[n]], -2 * spread), 2 * spread)
        pull, weight = smoothed(pull, sway * spread), smoothed(counts, sway * spread)
        most = 0.0
        for column in range(width):
            most = max(most, weight[column])
        for column in range(width):
            middle[column] += pull[column] / (weight[column] + 0.1 * most)

    roots = 0.0
    for n in range(count):
        roots += np.sqrt(abs(y[n] - middle[x[n]]))
    return middle, max(1.25 * (roots / count) ** 2, least)


@compiled
def smoothed(values: np.ndarray, deviation: float) -> np.ndarray:
    """Two box filters, with zeros beyond the ends: a second difference, summed twice."""
    box, count = 2 * round(1.2 * deviation) + 1, len(values)
    padded, found = np.zeros(count + 3 * box), np.zeros(count + box - 1)
    for n in range(count):
        padded[2 * box + n] = values[n]
    once = twice = 0.0
    for n in range(len(found)):
        once += padded[n + 2 * box] - 2 * padded[n + box] + padded[n]
        twice += once
        found[n] = twice / (box * box)
    return found[box - 1 :]


def reduced(runs: RunArrays, shape: tuple[int, ...], size: tuple[int, int]) -> np.ndarray:
    """What OpenCV's `INTER_AREA` makes of a mask of 0 and 255 at this smaller (width, height).

    The sums are float32 and in the same order, so that they round alike.
    """
    sums = np.zeros((size[1] + 1, size[0] + 1), np.float32)
    _add_areas(sums, *runs, shape[0], shape[1])
    return cv2.convertScaleAbs(sums[:-1, :-1])


@compiled
def _add_areas(
    sums: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    height: int,
    width: int,
) -> None:
    (down, of_rows), (across, of_columns) = (
        _shares(height, len(sums) - 1),
        _shares(width, sums.shape[1] - 1),
    )
    line, full = np.zeros(sums.shape[1], np.float32), np.float32(255)
    for run in range(len(rows)):
        for column in range(np.uintp(starts[run]), np.uintp(stops[run])):
            line[across[column]] += full * of_columns[column, 0]
            line[across[column] + np.uintp(1)] += full * of_columns[column, 1]
        if run + 1 == len(rows) or rows[run + 1] != rows[run]:
            for side in range(2):
                target, share = sums[np.intp(down[rows[run]]) + side], of_rows[rows[run], side]
                for column in range(len(line)):
                    target[column] += share * line[column]
            line.fill(0)


@compiled
def _shares(pixels: int, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """The cell in which each pixel starts, and (pixels, 2) how much of that and the next it is."""
    firsts, shares = np.zeros(pixels, np.uintp), np.zeros((pixels, 2), np.float32)
    side = pixels / cells
    for pixel in range(pixels):
        firsts[pixel] = cell = pixel * cells // pixels
        inside = min((cell + 1) * side - pixel, 1.0)
        for number, part in enumerate((inside, 1 - inside)):
            shares[pixel, number] = part / side if part > SLIVER else 0
    return firsts, shares
