"""From samples to an untrained recogniser and its corpus. Every bad sample is named."""

from collections.abc import Iterable, Sequence

import torch

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.recognizers import model_file
from fahr.recognizers.registry import build
from fahr.recognizers.shared.base import Adapter, Recognizer
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import label_key
from fahr.training import ranks, testing
from fahr.training.config import Config
from fahr.training.corpus import Corpus, clean, seed_from
from fahr.training.splits import Splits, labels_of

TOO_LONG = "the label has more letters than the image has room for"


def prepare(
    config: Config, splits: Splits, device: torch.device, format1: bool
) -> tuple[Recognizer, Corpus]:
    """Skipped samples leave `splits`, and its validation and test images come to be cleaned ink."""
    recognizer = _untrained(config, splits.train, format1)
    ranks.announce(device)
    workers = ranks.workers(config.data.workers)
    failures = clean(splits.val, workers) | clean(splits.test, workers)
    val = [sample for sample in splits.val if sample.name not in failures]
    corpus = Corpus.load(recognizer.to(device), splits.train, val, config.seed, workers)
    failures = corpus.failures | failures
    mostly_too_long = 2 * len(corpus.too_long) > len(splits.train) - len(corpus.failures)
    if mostly_too_long:
        failures |= dict.fromkeys(corpus.too_long, TOO_LONG)
    elif corpus.too_long:
        count, names = len(corpus.too_long), _listed(corpus.too_long)
        testing.warn(f"{count} samples teach nothing, as {TOO_LONG}:{names}")
    if not failures:
        return recognizer, corpus

    listing = _listed(f"{name}: {cause}" for name, cause in failures.items())
    if not config.data.skip_bad:
        raise FahrError(f"{len(failures)} bad samples (data.skip_bad=true skips them):{listing}")
    for part in (splits.train, splits.val, splits.test):
        part[:] = [sample for sample in part if sample.name not in failures]
    if not splits.train:
        raise FahrError(f"no training image could be read or used:{listing}")
    testing.warn(f"skipping {len(failures)} bad samples:{listing}")
    left = {recognizer.labels.index(sample.label) for sample in splits.train}
    if mostly_too_long or len(left) < len(recognizer.labels):
        del corpus  # it holds samples or labels that are gone
        recognizer = _untrained(config, splits.train, format1).to(device)
        corpus = Corpus.load(recognizer, splits.train, splits.val, config.seed, workers)
    return recognizer, corpus


def _untrained(config: Config, samples: Sequence[Sample], format1: bool) -> Recognizer:
    seed_from(config.seed)
    settings = {key: value for key, value in config.model.items() if key != "name"}
    labels = labels_of(samples)
    if format1:
        labels = Lexicon((sample.label for sample in samples), labels.shapes, label_key)
    recognizer = build(config.model["name"], settings, labels)
    if config.init:
        if not isinstance(recognizer, Adapter):
            raise FahrError(f"{recognizer.name} cannot start from a saved model; neural_hmm can")
        return recognizer.adopt(model_file.load(config.init))
    if len(recognizer.labels) == 1 and not config.resume:
        raise FahrError(
            f"all training samples have the one label {recognizer.labels[0]!r}, "
            "so a model would give that answer to every image; `fahr inspect PATH` shows how "
            "the labels were found"
        )
    return recognizer


def _listed(lines: Iterable[str]) -> str:
    return "".join(f"\n  {line}" for line in lines)
