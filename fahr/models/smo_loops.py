"""Sequential minimal optimisation on one working set, as a compiled loop.

The pair rule is that of Fan, Chen and Lin, "Working Set Selection Using Second Order Information
for Training Support Vector Machines". `smo.py` explains the weights and their residuals.
"""

import numpy as np

from fahr.compiling import compiled

STEPS_PER_POINT = 50  # at most; a few are usual
LEAST_CURVATURE = 1e-6  # two equal points have none


def optimised(
    tolerance: float,
    kernel: np.ndarray,
    weights: np.ndarray,
    residuals: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> np.ndarray:
    """The (n,) weights whose gap is within `tolerance`, for an (n, n) kernel."""
    weights, scores = weights.copy(), np.empty(len(weights), np.float32)
    _move_pairs(
        kernel, weights, residuals.copy(), lower, upper, tolerance, scores, scores.view(np.int32)
    )
    return weights


@compiled
def _move_pairs(
    kernel: np.ndarray,
    weights: np.ndarray,
    residuals: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    tolerance: float,
    scores: np.ndarray,
    bits: np.ndarray,
) -> None:
    """Each step raises the weight with the largest residual, and lowers the one that gains most.

    `bits` is the memory of `scores`, as integers. Constants get the type of the arrays, so that
    float32 is not widened in the vectorised loops.
    """
    size, real = len(weights), weights.dtype.type
    zero, one, least, enough = real(0), real(1), real(LEAST_CURVATURE), real(tolerance)
    for _ in range(STEPS_PER_POINT * size):
        for n in range(size):
            scores[n] = residuals[n] if weights[n] < upper[n] else -np.inf
        up = _argmax(bits)
        highest, row, violators = residuals[up], kernel[up], 0
        for n in range(size):
            slope = highest - residuals[n]
            slope = slope if (slope > zero) & (weights[n] > lower[n]) else zero
            curvature = one - row[n]
            scores[n] = slope * slope / (curvature if curvature > least else least)
            violators += slope > enough
        if not violators:
            return
        down = _argmax(bits)
        step = (highest - residuals[down]) / max(one - row[down], least) * real(0.5)
        step = min(step, upper[up] - weights[up], weights[down] - lower[down])
        weights[up] = min(weights[up] + step, upper[up])
        weights[down] = max(weights[down] - step, lower[down])
        other = kernel[down]
        for n in range(size):
            residuals[n] += step * (other[n] - row[n])


@compiled
def _argmax(bits: np.ndarray) -> int:
    """Of float32 numbers, given as their bits: only a maximum of integers is vectorised.

    Flipping a negative number's lower bits makes the integers' order that of the numbers.
    """
    best = np.int64(-(2**63))
    for n in range(len(bits)):
        ordered = np.int64(bits[n] ^ ((bits[n] >> 31) & 0x7FFFFFFF))
        best = max(best, (ordered << 32) | n)
    return int(best & 0xFFFFFFFF)
