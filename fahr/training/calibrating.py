"""After training: fit what turns scores into confidences."""

import torch

from fahr.recognizers.shared.base import Recognizer
from fahr.training import ranks, testing
from fahr.training.corpus import Corpus


@torch.no_grad()
def calibrate(recognizer: Recognizer, corpus: Corpus) -> None:
    own = [(recognizer(ink.to(recognizer.device)).cpu(), targets) for ink, targets in corpus.val]
    if batches := ranks.join(own):
        scores, targets = (torch.cat(parts) for parts in zip(*batches, strict=True))
        known = targets >= 0
        recognizer.calibration.fit(
            scores[known].to(recognizer.device), targets[known].to(recognizer.device)
        )
    else:
        testing.warn("with no validation data, confidences are not calibrated")
