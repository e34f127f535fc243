"""The nearest class mean under a pooled, shrunk covariance."""

from collections.abc import Callable
from typing import Self

import torch
from torch import Tensor, nn

from fahr.models.moments import with_fixed_signs
from fahr.ops.devices import has_float64, precise

FLOOR = 1e-6  # of the total variance: all there is to go by when each class has one sample


class Mahalanobis(nn.Module):
    """Scores are minus half the squared distance to each class.

    With fewer `dimensions` than features, distance is measured only in those directions of the
    whitened space in which the data spread most.
    """

    center: Tensor
    spread: Tensor

    def __init__(self, features: int, classes: int, dimensions: int, shrinkage: float) -> None:
        super().__init__()
        self.shrinkage, dimensions = shrinkage, min(dimensions, features)
        # Standardised features keep the metric near unit size, whatever their own scale.
        self.register_buffer("center", torch.zeros(features))
        self.register_buffer("spread", torch.ones(features))
        self.metric = nn.Parameter(torch.eye(features, dimensions))
        self.means = nn.Parameter(torch.zeros(classes, dimensions))

    def forward(self, vectors: Tensor) -> Tensor:
        """(..., features) to (..., classes)."""
        return _closeness(self.embed(vectors), self.means)

    def embed(self, vectors: Tensor) -> Tensor:
        """(..., features) to (..., dimensions), where distance is Euclidean."""
        return (vectors - self.center) / self.spread @ self.metric

    def statistics(self, vectors: Tensor, targets: Tensor) -> dict[str, Tensor]:
        """Sums over (batch, features) with classes (batch,), which add across batches."""
        vectors = precise(vectors)
        members = nn.functional.one_hot(targets.to(vectors.device), len(self.means)).double()
        return {
            "counts": members.sum(0),
            "sums": members.T @ vectors,
            "squares": vectors.T @ vectors,
        }

    @torch.no_grad()
    def update(self, counts: Tensor, sums: Tensor, squares: Tensor) -> None:
        """Fit to the total of `statistics`."""
        center, means = sums.sum(0) / counts.sum(), sums / counts.clamp(min=1e-12)[:, None]
        total = squares / counts.sum() - center.outer(center)
        pooled = (squares - sums.T @ means) / counts.sum()
        identity = torch.eye(len(center), device=center.device, dtype=center.dtype)
        floor = FLOOR * total.diag().mean() + 1e-12 * (1 + center.square().mean())
        sphere = self.shrinkage * pooled.diag().mean() + floor
        covariance = (1 - self.shrinkage) * pooled + sphere * identity

        root = torch.linalg.cholesky(covariance, upper=True)
        metric = torch.linalg.solve_triangular(root, identity, upper=True)
        if self.metric.shape[1] < len(center):
            directions = torch.linalg.eigh(metric.T @ total @ metric).eigenvectors
            metric = with_fixed_signs(metric @ directions[:, -self.metric.shape[1] :])
        self.center.copy_(center)
        self.spread.copy_(covariance.diag().sqrt())
        self.metric.copy_(metric * covariance.diag().sqrt()[:, None])
        self.means.copy_((means - center) @ metric)


class NearestSample(nn.Module):
    """A class scores as the nearest of its training points, and not as their mean."""

    points: Tensor
    owners: Tensor

    def __init__(self, dimensions: int, classes: int) -> None:
        super().__init__()
        self.classes = classes
        self.register_buffer("points", torch.zeros(classes, dimensions))
        self.register_buffer("owners", torch.arange(classes))

    def forward(self, points: Tensor) -> Tensor:
        """(..., dimensions) to (..., classes)."""
        each = _closeness(points, self.points)
        best = each.new_full((*each.shape[:-1], self.classes), -torch.inf)
        return best.scatter_reduce(-1, self.owners.expand_as(each), each, "amax")

    def remember(self, points: Tensor, owners: Tensor) -> None:
        self.points, self.owners = points.to(self.points), owners.to(self.owners)


def _closeness(points: Tensor, centres: Tensor) -> Tensor:
    """(..., dimensions) and (n, dimensions) to (..., n): minus half the squared distances."""
    lengths = points.square().sum(-1, keepdim=True) + centres.square().sum(1)
    return points @ centres.T - lengths / 2


class FadingStatistics(nn.Module):
    """Statistics of features that are still changing. Buffers, so that a checkpoint has them."""

    counts: Tensor

    def __init__(self) -> None:
        super().__init__()
        for key in ("counts", "sums", "squares"):
            self.register_buffer(key, torch.zeros((), dtype=torch.float64))

    def clear(self) -> None:
        for key, value in self.state_dict().items():
            setattr(self, key, value.new_zeros(()))

    def add(self, statistics: dict[str, Tensor], memory: float) -> None:
        """Add a batch's statistics to the share `memory` of the earlier ones."""
        for key, value in statistics.items():
            setattr(self, key, value + memory * getattr(self, key).to(value.device))

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Self:
        """They stay float64, and go to any device that has it: NCCL takes no CPU buffers."""
        device = fn(self.counts.new_zeros((), dtype=torch.float32)).device
        return super()._apply(lambda value: value.to(device if has_float64(device) else "cpu"))
