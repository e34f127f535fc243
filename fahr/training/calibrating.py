"""After training: fit what turns scores into confidences."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.models.familiarity import Familiarity
from fahr.ops.padded import Padded
from fahr.reading.novelty import NOVEL_CAP, normalized_scores
from fahr.recognizers.shared.base import Recognizer
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern
from fahr.training import ranks, testing
from fahr.training.dataset import PreparedDataset

SHORTLIST = 10
ENOUGH = 20  # words to make a lexicon, and images to replace an inherited calibration
FEWEST_CHARACTERS = 10


class _Scored(NamedTuple):
    """Validation images whose label is in the lexicon."""

    scores: Tensor  # (images, n), as a reader sees them
    truths: Tensor  # (images,) the label's column
    targets: Tensor  # (images,) its place in the lexicon
    fitness: Tensor  # (images,) of the best score
    traits: Tensor  # (images, TRAITS)


@torch.no_grad()
def calibrate(recognizer: Recognizer, dataset: PreparedDataset, pattern: str | None = None) -> None:
    if not any(ranks.all_gather(bool(dataset.val))):
        if not recognizer.calibration.fitted:
            testing.warn("with no validation data, confidences are not calibrated: give data.val")
        return
    val = [
        (recognizer.extract(ink.to(recognizer.device)).to("cpu"), labels, torch.from_numpy(traits))
        for (ink, _), labels, traits in zip(
            dataset.val, dataset.val_labels, dataset.val_traits, strict=True
        )
    ]
    labels = sorted(set(ranks.join([label for labels in dataset.val_labels for label in labels])))
    if recognizer.can.read_lines:
        texts = ranks.join([(features, labels) for features, labels, _ in val])
        held = [(features.to(recognizer.device), labels) for features, labels in texts]
        recognizer.calibrate_text(held, Pattern(pattern) if pattern else None)
    train = [] if recognizer.reads_freely else ranks.join(dataset.traits)
    if batches := _among(recognizer, _words(recognizer, labels), val):
        _fit(recognizer, _joined(batches), train)
    if recognizer.character_calibration:
        lexicons = _characters(recognizer, labels)
        if batches := [batch for each in lexicons for batch in _among(recognizer, each, val)]:
            scores, truths = (part.to(recognizer.device) for part in _joined(batches)[:2])
            recognizer.character_calibration.fit(scores, truths)


def _words(recognizer: Recognizer, labels: list[str]) -> Lexicon:
    """Its labels; or, if it has no closed list, the words of the validation set, if enough."""
    if not recognizer.reads_freely:
        return recognizer.labels
    short = [label for label in labels if len(label.split()) <= 2 and recognizer.can_read(label)]
    words = [label for label in short if len(label) > 1]
    lexicon = Lexicon(words if len(words) >= ENOUGH else short, key=recognizer.labels.key)
    return lexicon if len(lexicon) >= ENOUGH else Lexicon()


def _characters(recognizer: Recognizer, labels: list[str]) -> list[Lexicon]:
    """The validation set's lone letters and its lone digits, where it has most of them."""
    lone = [label for label in labels if len(label) == 1 and recognizer.can_read(label)]
    kinds = (
        Lexicon(filter(test, lone), key=recognizer.labels.key)
        for test in (str.isalpha, str.isdigit)
    )
    return [lexicon for lexicon in kinds if len(lexicon) >= FEWEST_CHARACTERS]


def _among(
    recognizer: Recognizer, lexicon: Lexicon, val: list[tuple[Padded, list[str], Tensor]]
) -> list[_Scored]:
    """Of all ranks."""
    batches = []
    for features, labels, traits in val:
        targets = torch.tensor([lexicon.index(label) for label in labels])
        if (targets >= 0).any():
            batches.append(
                _scored(recognizer, lexicon, features.to(recognizer.device), targets, traits)
            )
    return ranks.join(batches)


def _scored(
    recognizer: Recognizer, lexicon: Lexicon, features: Padded, targets: Tensor, traits: Tensor
) -> _Scored:
    if recognizer.can.search_lexicon:
        scores, places = recognizer.decoder.shortlist(features, lexicon, SHORTLIST)
        # A first column of impossible scores stands for a label that the search has lost.
        found = (places.cpu() == targets[:, None]) & scores.cpu().isfinite()
        scores, truths = (
            F.pad(scores, (1, 0), value=-torch.inf),
            F.pad(found.int(), (1, 0)).argmax(1),
        )
    else:
        scores, truths = recognizer.score(features, lexicon), targets
    best = normalized_scores(recognizer, scores.amax(1), features)
    known = targets >= 0
    return _Scored(*(part.cpu()[known] for part in (scores, truths, targets, best, traits)))


def _joined(batches: list[_Scored]) -> _Scored:
    width = max(batch.scores.shape[1] for batch in batches)
    scores = [F.pad(b.scores, (0, width - b.scores.shape[1]), value=-torch.inf) for b in batches]
    _, *others = zip(*batches, strict=True)
    return _Scored(torch.cat(scores), *map(torch.cat, others))


def _fit(recognizer: Recognizer, val: _Scored, train: list[tuple[np.ndarray, list[int]]]) -> None:
    if len(val.scores) >= ENOUGH or not recognizer.calibration.fitted:
        recognizer.calibration.fit(
            val.scores.to(recognizer.device), val.truths.to(recognizer.device)
        )
    if train:
        traits, places = (
            torch.from_numpy(np.concatenate(each)) for each in zip(*train, strict=True)
        )
        right = (val.scores.argmax(1) == val.truths) & val.fitness.isfinite()
        # Only sure answers can be capped, so it is they that tell what is usual.
        sure = recognizer.calibration(val.scores.to(recognizer.device)).amax(1).cpu()
        right &= sure >= sure.quantile(0.4).clamp_max(NOVEL_CAP)
        answers = val.traits[right], val.targets[right], val.fitness[right]
        familiarity = Familiarity.fitted(len(recognizer.labels), (traits, places), answers)
        recognizer.familiarity = familiarity.to(recognizer.device) if familiarity else None
