"""Fine-tuning by gradient after a paper's own training: maximum mutual information."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from fahr.ops.augment import distort
from fahr.ops.padded import Padded
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import FineTune
from fahr.recognizers.shared.stages import GradientStage, Stage

Contest = Callable[[Padded, Tensor, float], tuple[Tensor, Tensor]]


def finetune_stages(
    recognizer: Recognizer,
    settings: FineTune,
    rates: Sequence[tuple[Sequence[nn.Parameter], float]],
    contest: Contest | None = None,
) -> list[Stage]:
    """Cross-entropy over the lexicon, with `rates` relative to the settings' rate.

    `contest` may narrow the lexicon: it maps ink, targets and temperature to the scores
    (batch, words) of the words that matter and the place (batch,) of the true one among them.
    """

    def loss(ink: Padded, targets: Tensor) -> Tensor:
        with torch.autocast(targets.device.type, enabled=False):  # likelihoods need float32
            if settings.distortion:
                ink = distort(ink, settings.distortion)
            if contest:
                scores, targets = contest(ink, targets, settings.temperature)
            else:
                scores = recognizer(ink, temperature=settings.temperature)
            possible = scores.gather(1, targets[:, None]).isfinite()
            return F.cross_entropy(scores.where(possible, 0) * settings.scale, targets)

    scaled = [(parameters, rate * settings.rate) for parameters, rate in rates]
    stage = GradientStage("finetune", loss, scaled, settings.epochs, keep_best=True)
    return [stage] if settings.epochs else []


def with_rivals(scores: Tensor, targets: Tensor, count: int = 8) -> Tensor:
    """(batch, 1 + count) places in (batch, words) scores: the target, then its best rivals."""
    lifted = scores.scatter(1, targets[:, None], torch.inf)
    return lifted.topk(min(1 + count, scores.shape[1])).indices
