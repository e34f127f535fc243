"""Discrete steps: exact at temperature 0, and differentiable above it."""

from torch import Tensor


def positive(values: Tensor, temperature: float = 0.0) -> Tensor:
    """One where a value is above zero."""
    return (values / temperature).sigmoid() if temperature else (values > 0).to(values.dtype)


def winner(scores: Tensor, axis: int, temperature: float = 0.0) -> Tensor:
    """One at the highest score along an axis. Ties share it."""
    if temperature:
        return (scores / temperature).softmax(axis)
    best = (scores == scores.amax(axis, keepdim=True)).to(scores.dtype)
    return best / best.sum(axis, keepdim=True)
