"""A linear map to features of unit variance: by scaling, principal axes or discriminants."""

import torch
from torch import Tensor, nn

from fahr.models.moments import with_fixed_signs

RIDGE = 1e-4  # of the mean variance: a constant feature must not be blown up


class Projection(nn.Module):
    """(..., inputs) to (..., outputs)."""

    mean: Tensor

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(inputs))
        self.axes = nn.Parameter(torch.eye(inputs, outputs))

    def forward(self, vectors: Tensor) -> Tensor:
        return (vectors - self.mean) @ self.axes

    @torch.no_grad()
    def whiten(self, mean: Tensor, covariance: Tensor) -> None:
        """Scale each feature; or, for fewer outputs than inputs, keep the principal axes."""
        self.mean.copy_(mean)
        if self.axes.shape[1] == len(mean):
            variances = covariance.diag()
            self.axes.copy_(variances.where(variances > 1e-12, 1).rsqrt().diag())
        else:
            self.axes.copy_(self._leading(_whitening(covariance)))

    @torch.no_grad()
    def discriminate(self, covariance: Tensor, means: Tensor, counts: Tensor) -> None:
        """Fisher's axes for classes with these (classes, inputs) means and (classes,) counts."""
        offsets = means - self.mean
        between = (offsets.T * counts) @ offsets / counts.sum().clamp_min(1)
        whitening = _whitening(covariance - between)
        rotation = torch.linalg.eigh(whitening.T @ between @ whitening).eigenvectors
        self.axes.copy_(self._leading(whitening @ rotation))

    def _leading(self, axes: Tensor) -> Tensor:
        return with_fixed_signs(axes[:, -self.axes.shape[1] :])


def _whitening(covariance: Tensor) -> Tensor:
    variances, axes = torch.linalg.eigh(covariance)
    variances = variances.clamp_min(0)
    return axes * (variances + RIDGE * variances.mean() + 1e-12).rsqrt()
