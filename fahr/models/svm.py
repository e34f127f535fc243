"""One-against-all support vector machines with a Gaussian kernel."""

import torch
from torch import Tensor, nn

from fahr.models import smo
from fahr.models.projection import Projection
from fahr.ops.devices import precise
from fahr.ops.kernel import kernel_sums


class SVM(nn.Module):
    """(batch, inputs) to (batch, classes) decision values. The machines share support vectors.

    The kernel is exp(-gamma |a - b|² / v), where v is the training features' total variance.
    With `components`, distances are measured along that many principal axes.
    """

    def __init__(
        self, inputs: int, classes: int, cost: float, gamma: float, components: int | None = None
    ) -> None:
        super().__init__()
        self.cost, self.gamma = cost, gamma
        outputs = min(components or inputs, inputs)
        self.projection = Projection(inputs, outputs)
        self.support = nn.Parameter(torch.zeros(0, outputs))
        self.weights = nn.Parameter(torch.zeros(classes, 0))
        self.bias = nn.Parameter(torch.zeros(classes))

    def forward(self, features: Tensor) -> Tensor:
        return kernel_sums(self.projection(features), self.support, self.weights).T + self.bias

    def fit(self, features: Tensor, targets: Tensor) -> "SVM":
        """Train on features (n, inputs) of the classes (n,)."""
        self.update(self.solve(features, targets, slice(None)))
        return self

    @torch.no_grad()
    def solve(self, features: Tensor, targets: Tensor, share: slice) -> Tensor:
        """(classes, n + 1) weights and bias for a share of the machines, and 0 for the others."""
        self._fit_projection(features)
        self.support.data = self.projection(features)
        machines = torch.arange(len(self.bias), device=targets.device)[share]
        signs = (2 * (targets == machines[:, None]) - 1).to(features.dtype)
        solution = features.new_zeros(len(self.bias), len(features) + 1)
        if signs.numel():
            solution[share, :-1], solution[share, -1] = smo.solve(self.support, signs, self.cost)
        return solution

    @torch.no_grad()
    def update(self, solution: Tensor) -> None:
        """Take over the sum of all shares' solutions, and keep only the points that matter."""
        weights, bias = solution[:, :-1].to(self.bias.dtype), solution[:, -1]
        used = weights.any(0)
        self.support.data, self.weights.data = self.support[used], weights[:, used]
        self.bias.copy_(bias)

    def _fit_projection(self, features: Tensor) -> None:
        count, outputs = max(len(features), 1), self.support.shape[1]
        mean = features.sum(0) / count
        offsets = (part - mean for part in features.split(4096))
        scatter = torch.stack([part.T @ part for part in offsets]).sum(0)
        variances, axes = torch.linalg.eigh(precise(scatter) / count)
        total = variances[-outputs:].sum()
        self.projection.mean.copy_(mean)
        scale = (self.gamma / total.where(total > 1e-12, 1)).sqrt()
        self.projection.axes.copy_(axes[:, -outputs:] * scale)
