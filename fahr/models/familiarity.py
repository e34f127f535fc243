"""Whether ink is like that which a model learned its answer from.

A softmax only compares the labels with one another, so it is sure about a page that looks more like
a zero than like any other digit.
"""

import torch
from torch import Tensor, nn

from fahr.features.traits import TRAITS

USUAL_SHARE = 0.975  # of sure, right answers; the others count as strange
FEWEST = 10  # right answers, to tell what is usual


class Familiarity(nn.Module):
    """Two signs of strange ink: traits far from those of the answer's samples, and a low score."""

    means: Tensor
    counts: Tensor
    whitening: Tensor
    usual: Tensor
    spread: Tensor

    def __init__(self, labels: int) -> None:
        super().__init__()
        self.register_buffer("means", torch.zeros(labels, TRAITS))
        self.register_buffer("counts", torch.zeros(labels))
        self.register_buffer("whitening", torch.eye(TRAITS))
        self.register_buffer("usual", torch.zeros(2))
        self.register_buffer("spread", torch.ones(2))

    def forward(self, traits: Tensor, answers: Tensor, scores: Tensor) -> Tensor:
        """(batch,) strangeness: 0 for typical ink, and 1 at the edge of what is usual.

        `traits` is (batch, TRAITS); `answers` are places among the labels, or -1 for other words.
        """
        signs = (self._signs(traits, answers, scores) - self.usual) / self.spread
        return signs.nansum(1)

    @classmethod
    def fitted(
        cls,
        labels: int,
        train: tuple[Tensor, Tensor],
        right: tuple[Tensor, Tensor, Tensor],
    ) -> "Familiarity | None":
        """From training traits and targets, and `forward`'s arguments for right answers."""
        (traits, targets), model = train, cls(labels)
        model.counts = targets.bincount(minlength=labels).float()
        freedom = len(targets) - int(model.counts.count_nonzero())
        if freedom < FEWEST or len(right[0]) < FEWEST:
            return None
        sums = torch.zeros(labels, TRAITS).double().index_add(0, targets, traits.double())
        model.means = (sums / model.counts.clamp_min(1)[:, None]).float()
        residuals = (traits - model.means[targets]).double()
        covariance = residuals.T @ residuals / freedom
        covariance += ((0.03 + TRAITS / freedom) * covariance.diag() + 1e-4).diag()
        model.whitening = torch.linalg.cholesky(covariance.inverse()).float()

        signs = model._signs(*right)
        model.usual = signs.nanmedian(0).values
        model.spread = (signs.nanquantile(0.95, 0) - model.usual).clamp_min(1e-6)
        model.spread *= model(*right).quantile(USUAL_SHARE).clamp_min(0.5)
        return model

    def _signs(self, traits: Tensor, answers: Tensor, scores: Tensor) -> Tensor:
        """(batch, 2); not a number where a sign is unknown."""
        counts = self.counts[answers].where(answers >= 0, 0)
        distances = ((traits - self.means[answers]) @ self.whitening).square().sum(1)
        distances = distances * counts / (counts + 1)  # the mean of few samples is itself off
        return torch.stack([(distances + 1e-3).log().where(counts > 0, torch.nan), -scores], 1)
