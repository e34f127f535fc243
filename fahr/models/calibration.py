"""From scores to the chance of being right."""

import torch
from torch import Tensor, nn

OUTSIDE_SHARE = 0.02  # the assumed share of images whose word is not in the lexicon
UNFITTED = 1.0
STEPS = 128  # the fit sums over all of an image's scores in at most so many groups


class Calibration(nn.Module):
    """A softmax with a fitted sharpness and, optionally, an answer "none of these".

    That answer has a constant score, so it suits scores that compare across images, such as
    log-probabilities. It is fitted by hiding each validation image's true label.
    """

    sharpness: Tensor
    outside: Tensor

    def __init__(self, sharpness: float = UNFITTED, open_set: bool = False) -> None:
        super().__init__()
        self.open_set = open_set
        self.register_buffer("sharpness", torch.tensor(sharpness))
        self.register_buffer("outside", torch.tensor(-5.0 if open_set else -torch.inf))

    @property
    def fitted(self) -> bool:
        """No fit ends on the sharpness that it began with, so files of every format can tell."""
        return bool(self.sharpness != UNFITTED)

    def forward(self, scores: Tensor) -> Tensor:
        """(batch, labels) scores to confidences that sum to at most one."""
        return _log_chances(scores, self.sharpness, self.outside)[:, :-1].exp().nan_to_num(0.0)

    @torch.no_grad()
    def fit(self, scores: Tensor, targets: Tensor) -> None:
        """Make the best label's confidence predict whether it is the target (batch,).

        The likelihood of the targets themselves would be ruled by a few hopeless images.
        """
        usable = scores.isfinite().any(1)
        if not usable.any() or scores.shape[1] < 2:
            return
        scores, targets = scores[usable], targets[usable]
        ranked, counts = _thinned(scores)
        rivals, _ = _thinned(scores.scatter(1, targets[:, None], -torch.inf))
        # Platt's correction: a small set without an error must not give certainty.
        doubt = 1 / (len(scores) + 2)
        right = (scores.argmax(1) == targets).to(scores.dtype).clamp(doubt, 1 - doubt)

        def loss(sharpness: Tensor, outside: Tensor) -> Tensor:
            chances = _log_chances(ranked, sharpness, outside, counts)
            others = chances[:, 1:].logsumexp(1).nan_to_num(neginf=0.0)
            cost = -(right * chances[:, 0] + (1 - right) * others).mean()
            if self.open_set:
                hidden = _log_chances(rivals, sharpness, outside, counts)
                cost -= OUTSIDE_SHARE * hidden[:, -1].mean()
            return cost

        for width in (8.0, 1.0, 0.2):  # coordinate search on ever finer grids
            steps = torch.linspace(-width, width, 33, device=scores.device)
            self.sharpness = min(self.sharpness * steps.exp(), key=lambda s: loss(s, self.outside))
            if self.open_set:
                self.outside = min(self.outside + 2 * steps, key=lambda o: loss(self.sharpness, o))
        if not self.fitted:
            self.sharpness = self.sharpness * 1.001


def _thinned(scores: Tensor) -> tuple[Tensor, Tensor]:
    """Sorted scores (batch, n), ever sparser towards the worst, and how many each stands for."""
    total = scores.shape[1]
    edges = torch.tensor(sorted({0, *(round(total ** (n / STEPS)) for n in range(STEPS + 1))}))
    edges = edges.to(scores.device)
    return scores.sort(descending=True).values[:, (edges[:-1] + edges[1:]) // 2], edges.diff()


def _log_chances(
    scores: Tensor, sharpness: Tensor, outside: Tensor, counts: Tensor | None = None
) -> Tensor:
    """(batch, labels) to (batch, labels + 1), with "none of these" last."""
    logits = scores * sharpness if counts is None else scores * sharpness + counts.log()
    return torch.cat([logits, outside.expand(len(scores), 1)], 1).log_softmax(1)
