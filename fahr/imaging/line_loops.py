"""The compiled part of `line.py`: a line's middle and spread, from its runs of ink."""

import numpy as np

from fahr.ops.compiling import compiled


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
