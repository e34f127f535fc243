"""How a run judges an epoch: by whole labels, or by characters where reading is open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from rapidfuzz.distance import Levenshtein
from torch import Tensor

from fahr.data.sample import Sample
from fahr.ops.padded import Padded
from fahr.reading.reader import Reader
from fahr.recognizers.shared.base import Recognizer
from fahr.text.differences import comparable
from fahr.text.normalize import agree
from fahr.training.config import Config

MetricSums = dict[str, float]  # sums, which add across batches and ranks


@dataclass(frozen=True)
class Validation:
    """Reads freely, by a pattern, or else among the training labels."""

    free: bool = False
    pattern: str | None = None
    language: str | None = None

    @classmethod
    def of(cls, recognizer: Recognizer, config: Config, val: Sequence[Sample]) -> "Validation":
        """Lines hardly repeat, so a recogniser that can spell does when most labels are new."""
        new = sum(sample.label not in recognizer.labels for sample in val)
        unlisted = not recognizer.labels or 2 * new > len(val) or any(s.from_form for s in val)
        if config.vocabulary != "auto":
            unlisted = config.vocabulary == "open"
        free = config.free or (unlisted and recognizer.can.spell)
        return cls(free and not config.pattern, config.pattern, config.language)

    @property
    def open(self) -> bool:
        return self.free or bool(self.pattern)

    def reader(self, recognizer: Recognizer, top_k: int) -> Reader:
        return Reader(
            recognizer, top_k, free=self.free, pattern=self.pattern, language=self.language
        )

    def objective(self, metrics: Mapping[str, Any]) -> float:
        """What the best epoch and the best run of a sweep have most of."""
        return 1 - metrics["character_error_rate"] if self.open else metrics["top1"]

    def metric_sums(
        self,
        recognizer: Recognizer,
        reader: Reader,
        ink: Padded,
        targets: Tensor,
        labels: list[str],
    ) -> MetricSums:
        """The loss is that of each label's letters for a letter model, and else cross-entropy."""
        features = recognizer.extract(ink)
        if recognizer.can.search_lexicon:
            answers, likelihoods = [], recognizer.decoder.label_likelihood(features, labels).cpu()
        else:
            scores, targets = recognizer.score(features, recognizer.labels).cpu(), targets.cpu()
            answers = [recognizer.labels[place] for place in scores.argmax(1).tolist()]
            own = scores.log_softmax(1).gather(1, targets.clamp_min(0)[:, None])[:, 0]
            likelihoods = own.where(targets >= 0, -torch.inf)
        if self.open or not answers:
            answers = [found[0].label if found else "" for found in reader.rank(features)]
        key = recognizer.labels.key
        pairs = list(zip(labels, answers, strict=True))
        texts = [comparable(*pair) for pair in pairs]
        return {
            "images": len(pairs),
            "right": sum(agree(key(truth), key(answer)) for truth, answer in pairs),
            "characters": sum(len(truth) for truth, _ in texts),
            "edits": sum(Levenshtein.distance(*pair) for pair in texts),
            "possible": likelihoods.isfinite().sum().item(),
            "loss": -likelihoods[likelihoods.isfinite()].sum().item(),
        }

    def metrics(self, total: MetricSums) -> dict[str, float]:
        metrics = {
            "top1": total["right"] / total["images"],
            "character_error_rate": total["edits"] / max(total["characters"], 1),
        }
        loss = {"loss": total["loss"] / total["possible"]} if total["possible"] else {}
        return metrics | loss | {"error": 1 - self.objective(metrics)}
