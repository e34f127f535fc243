"""Logistic regression on a few features, for confidences."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

PULL = 2.0  # of the earlier weights, so that a few samples without an error give no certainty


class Logistic(nn.Module):
    weights: Tensor  # (1 + features,) the constant first

    def __init__(self, weights: Sequence[float]) -> None:
        super().__init__()
        self.register_buffer("weights", torch.tensor(weights))

    def forward(self, features: np.ndarray) -> np.ndarray:
        """(..., features) to chances."""
        weights = self.weights.cpu().numpy()
        return expit(weights[0] + features @ weights[1:])

    def fit(self, samples: Sequence[tuple[np.ndarray, bool]]) -> None:
        """Newton's method, from the present weights and with a prior around them."""
        if not samples:
            return
        features, right = map(np.array, zip(*samples, strict=True))
        inputs = np.column_stack([np.ones(len(features)), features])
        weights = earlier = self.weights.cpu().numpy().astype(np.float64)
        doubt = 1 / (len(right) + 2)  # Platt's correction
        targets = np.clip(right, doubt, 1 - doubt)

        def loss(weights: np.ndarray) -> float:
            logits = inputs @ weights
            misfit = np.logaddexp(0, logits).sum() - targets @ logits
            return misfit + PULL / 2 * np.square(weights - earlier).sum()

        for _ in range(30):
            chances = expit(inputs @ weights)
            slope = inputs.T @ (chances - targets) + PULL * (weights - earlier)
            bend = inputs.T * (chances * (1 - chances)) @ inputs + PULL * np.eye(len(weights))
            step = np.linalg.solve(bend, slope)
            weights = min((weights - step / 4**halved for halved in range(6)), key=loss)
        self.weights.copy_(torch.from_numpy(weights))


def expit(logits: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -logits))
