"""All that a run makes before it learns. A resumed run makes the same again."""

from collections.abc import Mapping
from dataclasses import dataclass

import torch

from fahr.data.sample import Sample
from fahr.data.texts import read_texts, with_labels
from fahr.evaluation.alignments import AlignedPage
from fahr.recognizers.registry import recognizer_type
from fahr.recognizers.shared.base import Recognizer
from fahr.training import checkpoints, ranks
from fahr.training.checkpoints import Metadata
from fahr.training.composing import compose
from fahr.training.config import Config
from fahr.training.dataset import PreparedDataset
from fahr.training.init_model import architecture_of, load_init_model, recorded_architecture
from fahr.training.pages import PageCutter
from fahr.training.preparing import prepare, refuse_pages
from fahr.training.splits import Splits, are_running_text, paths


@dataclass(frozen=True)
class Setup:
    recognizer: Recognizer
    splits: Splits
    dataset: PreparedDataset
    pages: list[AlignedPage]
    running_text: bool
    metadata: Metadata  # for every checkpoint: the run's identity, and what sets it up again


def set_up(
    config: Config,
    device: torch.device,
    given: Mapping[str, list[Sample]] | None,
    saved: Metadata | None,
) -> Setup:
    """A run that was `saved` keeps the rules, the alignments and the start that it began with."""
    kind, rules = recognizer_type(config.model["name"]), checkpoints.text_rules(saved)
    spells = kind.can.learn_text and rules.open_vocabulary
    vocabulary = config.vocabulary if spells else "closed"
    earlier = load_init_model(config, architecture := recorded_architecture(config, saved))
    splits = Splits.read(config.data, kind.reads, config.seed, True, given, vocabulary)
    ranks.check_same("the numbers of images", list(map(len, vars(splits).values())))
    texts = read_texts(paths(config.data.text, config.data), config.language)
    # None of them composed, and a page's text whole.
    labels = list(dict.fromkeys(sample.label.replace("\n", " ") for sample in splits.train))

    alignments = saved.get("alignments") if saved else {}  # None: from before pages were cut
    cutter = PageCutter(config, device, alignments or {})
    if not (cuts := spells and alignments is not None):
        refuse_pages(splits, config)
    elif cutter.cut(splits) and vocabulary == "auto":
        vocabulary = "open"
    if config.data.compose:
        compose(config, splits, texts)
    recognizer, dataset = prepare(config, splits, device, rules, vocabulary, earlier)

    metadata = checkpoints.identity(config, recognizer.labels, dataset.checksum, texts)
    metadata |= {"alignments": cutter.notes if cuts else None, "start": architecture_of(earlier)}
    if saved and architecture:
        metadata["before"] = saved.get("before", {})
    elif recognizer.can.learn_text:
        recognizer.learn_languages(with_labels(texts, labels, config.language))
    running_text = are_running_text(splits.train, vocabulary)
    return Setup(recognizer, splits, dataset, cutter.pages, running_text, metadata)
