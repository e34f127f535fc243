"""From samples to an untrained recogniser and its dataset. Every bad sample is named."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import torch
from bidi.mirror import MIRRORED

from fahr.data.pages import images_of, may_be_page
from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.files.wordlists import read_lexicon
from fahr.recognizers.registry import build, recognizer_type
from fahr.recognizers.shared.base import Recognizer
from fahr.text.lexicon import Lexicon
from fahr.text.rules import TextRules
from fahr.text.units import written
from fahr.training import ranks, testing
from fahr.training.config import Config, Vocabulary
from fahr.training.dataset import PreparedDataset, clean, seed_from
from fahr.training.splits import Splits, are_running_text, labels_of

MOST_LISTED_LINES = 5000  # more stay out of `labels`, whose tables would outgrow the images
TOO_LONG = "the label has more letters than the image has room for"


def prepare(
    config: Config,
    splits: Splits,
    device: torch.device,
    rules: TextRules,
    vocabulary: Vocabulary,
    earlier: Recognizer | None,
) -> tuple[Recognizer, PreparedDataset]:
    """Skipped samples leave `splits`, and its validation and test images come to be cleaned ink."""
    recognizer = _untrained(config, splits.train, rules, vocabulary, earlier)
    ranks.announce(device)
    workers = ranks.workers(config.data.workers)
    failures = clean(splits.val, workers) | _clean_test(splits.test, workers)
    if unread := clean(splits.unlabelled, workers):
        splits.unlabelled = [scan for scan in splits.unlabelled if scan.name not in unread]
        if not splits.unlabelled:
            raise FahrError(f"none of the unlabelled scans could be read:{_causes(unread)}")
        testing.warn(f"skipping {len(unread)} unlabelled scans:{_causes(unread)}")
    val = [sample for sample in splits.val if sample.name not in failures]
    dataset = PreparedDataset.load(recognizer.to(device), splits.train, val, config.seed, workers)
    dataset.checksum += zlib.crc32(b"".join(scan.image.bits for scan in splits.unlabelled))
    failures = dataset.failures | failures
    mostly_too_long = 2 * len(dataset.too_long) > len(splits.train) - len(dataset.failures)
    if mostly_too_long:
        failures |= dict.fromkeys(dataset.too_long, TOO_LONG)
    elif dataset.too_long:
        count, names = len(dataset.too_long), _listed(dataset.too_long)
        testing.warn(f"the model learns nothing from {count} samples, as {TOO_LONG}:{names}")
    if not failures:
        return recognizer, dataset

    for part in (splits.train, splits.val, splits.test):
        part[:] = [sample for sample in part if sample.name not in failures]
    if config.data.skip_bad and not (splits.train or splits.unlabelled):
        raise FahrError(f"no training image could be read or used:{_causes(failures)}")
    skip_or_refuse(failures, config)
    left = {recognizer.labels.index(sample.label) for sample in splits.train}
    if mostly_too_long or len(left) < len(recognizer.labels):
        del dataset  # it holds samples or labels that are gone
        recognizer = _untrained(config, splits.train, rules, vocabulary, earlier).to(device)
        dataset = PreparedDataset.load(recognizer, splits.train, splits.val, config.seed, workers)
    return recognizer, dataset


def refuse_pages(splits: Splits, config: Config) -> None:
    """For a run that cannot align a text to its lines."""
    cause = "its text has several lines, and only model=neural_hmm learns from pages"
    pages = {s.name: cause for s in splits.train + splits.val if s.lines or "\n" in s.label}
    for part in (splits.train, splits.val):
        part[:] = [sample for sample in part if sample.name not in pages]
    if pages and not splits.train:
        raise FahrError(f"no training image could be used:{_causes(pages)}")
    skip_or_refuse(pages, config)


def skip_or_refuse(failures: Mapping[str, str], config: Config) -> None:
    count, causes = len(failures), _causes(failures)
    if count and not config.data.skip_bad:
        raise FahrError(f"{count} bad samples (data.skip_bad=true skips them):{causes}")
    if count:
        testing.warn(f"skipping {count} bad samples:{causes}")


def _clean_test(samples: list[Sample], workers: int) -> dict[str, str]:
    """What may be a page is only checked: its lines are found in the image, as `fahr read` does."""
    cleaned = [replace(sample, image=images_of(sample)[0]) for sample in samples]
    failures = clean(cleaned, workers)
    pairs = zip(samples, cleaned, strict=True)
    samples[:] = [given if may_be_page(given) else ink for given, ink in pairs]
    return failures


def _untrained(
    config: Config,
    samples: Sequence[Sample],
    rules: TextRules,
    vocabulary: Vocabulary,
    earlier: Recognizer | None,
) -> Recognizer:
    seed_from(config.seed)
    name, settings = config.model["name"], {k: v for k, v in config.model.items() if k != "name"}
    is_open = (earlier.labels.rules if earlier else rules).open_vocabulary and rules.open_vocabulary
    spells = recognizer_type(name).can.learn_text and is_open
    if spells and (config.data.compose or are_running_text(samples, vocabulary)):
        listed = not config.data.compose and len(samples) <= MOST_LISTED_LINES
        labels = labels_of(samples) if listed else Lexicon()
        settings["letters"] = _letters(samples)
    else:
        labels = Lexicon((s.label for s in samples), labels_of(samples).shapes, rules=rules)
    if config.data.unlabelled and config.lexicon:  # whose words it is going to learn
        labels = Lexicon([*labels, *read_lexicon(Path(config.lexicon))], labels.shapes)
    recognizer = build(name, settings, labels)
    if earlier:
        return recognizer.adopt(earlier)
    if len(recognizer.labels) == 1 and not config.resume:
        raise FahrError(
            f"all training samples have the one label {recognizer.labels[0]!r}, "
            "so a model would give that answer to every image; `fahr inspect PATH` shows how "
            "the labels were found"
        )
    return recognizer


def _letters(samples: Iterable[Sample]) -> list[str]:
    """All their units, as they look from either side."""
    units = {unit for sample in samples for unit in written(sample.label)}
    return sorted(units | {MIRRORED.get(unit, unit) for unit in units})


def _causes(failures: Mapping[str, str]) -> str:
    return _listed(f"{name}: {cause}" for name, cause in failures.items())


def _listed(lines: Iterable[str]) -> str:
    return "".join(f"\n  {line}" for line in lines)
