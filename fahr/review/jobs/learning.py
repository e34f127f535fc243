"""Adapt a model to checked lines, and measure it on those that were held back."""

from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytorch_lightning import Callback, Trainer

import fahr
from fahr.data.reviewed import sample_of
from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.reading.reader import Reader
from fahr.review.jobs.reading import recognizer
from fahr.review.options import Model
from fahr.review.worker import Report
from fahr.text.differences import comparable, error_rate, marked

Checked = tuple[int, str, bytes]  # a line's id, text and ink

NEVER = 10**6  # epochs between two validations: the held-back lines are read at the end


def adapt(
    start: str,
    present: Model,
    parts: tuple[list[Checked], list[Checked]],
    run: Path,
    report: Report,
) -> dict[str, Any]:
    """Train from `start` on the first part, into the folder `run`.

    Returns the errors on the second part, of the `present` model and of the new one.
    """
    train, held = ([sample_of(f"line {id}", text, png) for id, text, png in p] for p in parts)
    if not (earlier := recognizer(present)).can.adapt:
        raise FahrError(f"{earlier.name} cannot be adapted; neural_hmm can, such as 'pretrained'")
    before = _read(present, held)
    with (
        (run / "log.txt").open("w", encoding="utf-8") as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        fahr.train(
            "neural_hmm",
            [(sample.image, sample.label) for sample in train],
            [(sample.image, sample.label) for sample in held],
            folder=run,
            init=start,
            language=present.language,
            vocabulary="open",
            skip_bad=True,
            trainer="cpu" if present.device == "cpu" else "auto",
            enable_progress_bar=False,
            check_val_every_n_epoch=NEVER,
            logger=None,
            callbacks=[_Progress(report)],
        )
    after = _read(replace(present, name=str(run)), held)
    labels = [sample.label for sample in held]
    return {
        "learned": len(train),
        "before": error_rate(list(map(comparable, labels, before))),
        "after": error_rate(list(map(comparable, labels, after))),
        "held_back": [
            {"text": label, "before": marked(label, old)[1], "after": marked(label, new)[1]}
            for label, old, new in zip(labels, before, after, strict=True)
        ],
    }


def _read(model: Model, samples: list[Sample]) -> list[str]:
    reader = Reader(recognizer(model), 1, free=True, language=model.language)
    found = reader.read_quietly(sample.image for sample in samples)
    return [readings[0].label if isinstance(readings, list) else "" for readings in found]


class _Progress(Callback):
    def __init__(self, report: Report) -> None:
        self.report = report

    def on_train_batch_end(self, trainer: Trainer, *_: Any) -> None:
        self.report(min(trainer.global_step / trainer.estimated_stepping_batches, 1))
