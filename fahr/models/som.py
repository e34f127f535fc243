"""Kohonen's self-organising map on a hexagonal grid, trained by the batch rule."""

import torch
from torch import Tensor, nn

from fahr.models.moments import with_fixed_signs
from fahr.ops.soft import winner


class SOM(nn.Module):
    """Vectors are (..., features); nodes are numbered row by row."""

    variance: Tensor
    distances: Tensor

    def __init__(self, side: int, features: int) -> None:
        super().__init__()
        self.side = side
        self.codebook = nn.Parameter(torch.zeros(side * side, features))
        self.metric = nn.Parameter(torch.eye(features))  # Euclidean, unless a gradient moves it
        self.register_buffer("variance", torch.tensor(1.0))  # of the data, over all features
        self.register_buffer("distances", hexagonal_distances(side), persistent=False)

    def forward(self, vectors: Tensor) -> Tensor:
        """(...) the nearest node."""
        return _argmax(self._closeness(vectors))

    def shares(self, vectors: Tensor, temperature: float) -> Tensor:
        """(..., nodes): `forward` as a one-hot vector, which a temperature softens."""
        return winner(self._closeness(vectors) * (self.side / self.variance), -1, temperature)

    def quantization_error(self, vectors: Tensor) -> Tensor:
        """The mean distance to the nearest code."""
        return (vectors - self.codebook[self(vectors)]).norm(dim=-1).mean()

    def topographic_error(self, vectors: Tensor) -> Tensor:
        """The share of vectors whose two nearest nodes are not neighbours on the map."""
        first, second = self._closeness(vectors).topk(2).indices.unbind(-1)
        return (self.distances[first, second] > 1).to(vectors.dtype).mean()

    @torch.no_grad()
    def spread(self, mean: Tensor, covariance: Tensor) -> None:
        """Lay the map out on the plane of the data's two principal axes."""
        variances, axes = torch.linalg.eigh(covariance)
        plane = (with_fixed_signs(axes) * variances.clamp_min(0).sqrt())[:, -2:].T
        self.variance.copy_(variances.sum().clamp_min(1e-12))
        line = torch.linspace(-1.5, 1.5, self.side, device=mean.device, dtype=mean.dtype)
        self.codebook.copy_(mean + torch.cartesian_prod(line, line) @ plane)

    @torch.no_grad()
    def statistics(self, vectors: Tensor) -> dict[str, Tensor]:
        """How many of (count, features) vectors each node wins, their sum, and the error."""
        to_all = self._closeness(vectors)
        nodes = _argmax(to_all)
        closeness = to_all.gather(1, nodes[:, None])[:, 0]
        precise = vectors.double()  # so that the sums do not depend on the batches
        ones = precise.new_ones(len(nodes))
        return {
            "wins": ones.new_zeros(len(self.codebook)).scatter_add_(0, nodes, ones),
            "sums": precise.new_zeros(self.codebook.shape).index_add_(0, nodes, precise),
            "error": (vectors.square().sum(-1) - closeness).clamp_min(0).sqrt().sum(),
        }

    @torch.no_grad()
    def update(self, statistics: dict[str, Tensor], progress: float) -> None:
        """Move each code to the mean of what it and its neighbours won.

        As `progress` goes from 0 to 1, the neighbourhood shrinks from a quarter of the map to
        about a node.
        """
        radius = (self.side / 4) ** (1 - progress) * 0.25**progress
        pull = (-0.5 * (self.distances.double() / radius) ** 2).exp()
        weights = (pull @ statistics["wins"])[:, None]
        self.codebook.copy_((pull @ statistics["sums"] / weights).where(weights > 0, self.codebook))

    def _closeness(self, vectors: Tensor) -> Tensor:
        """(..., nodes) minus the squared distance, but for each vector's own length."""
        codes = self.codebook @ self.metric
        return nn.functional.linear(vectors, 2 * codes @ self.metric.T, -codes.square().sum(1))


def _argmax(values: Tensor) -> Tensor:
    """Along the last axis. On a CPU, NumPy's is three times as fast as torch's."""
    if values.is_cpu and values.dtype == torch.float32:
        return torch.as_tensor(values.detach().numpy().argmax(-1), device="cpu")
    return values.max(-1).indices


def hexagonal_distances(side: int) -> Tensor:
    """(nodes, nodes) steps between the nodes of a grid whose odd rows sit half a cell right."""
    row, column = torch.cartesian_prod(torch.arange(side), torch.arange(side)).T
    slanted = column - row // 2
    cube = torch.stack([row, slanted, row + slanted], 1)
    return (cube[:, None] - cube).abs().amax(2).float()
