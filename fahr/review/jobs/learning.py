"""Adapt a model to checked lines, and measure it on those that were held back."""

from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytorch_lightning import Callback, Trainer

import fahr
from fahr.data.reviewed import ink_of, samples_of
from fahr.errors import FahrError
from fahr.reading.reader import Reader
from fahr.review.jobs.forms import form_reader, read_field
from fahr.review.jobs.reading import recognizer
from fahr.review.learner import Checked
from fahr.review.options import ModelOptions
from fahr.review.worker import Report
from fahr.text.differences import comparable, error_rate, marked

NEVER = 10**6  # epochs between two validations: the held-back lines are read at the end


def adapt(
    start: str,
    present: ModelOptions,
    parts: tuple[list[Checked], list[Checked]],
    run: Path,
    report: Report,
) -> dict[str, Any]:
    """Train from `start` on the first part, into the folder `run`.

    Returns the errors on the second part, of the `present` model and of the new one.
    """
    train, held = map(_samples, parts)
    if not (earlier := recognizer(present)).can.adapt:
        raise FahrError(f"{earlier.name} cannot be adapted; neural_hmm can, such as 'pretrained'")
    before = _read(present, parts[1])
    with (
        (run / "log.txt").open("w", encoding="utf-8") as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        fahr.train(
            "neural_hmm",
            train,
            held or None,
            folder=run,
            init=start,
            language=form_reader(present).template.language if present.form else present.language,
            vocabulary="open",
            skip_bad=True,
            trainer="cpu" if present.device == "cpu" else "auto",
            enable_progress_bar=False,
            check_val_every_n_epoch=NEVER,
            logger=None,
            callbacks=[_Progress(report)],
        )
    after = _read(replace(present, name=str(run)), parts[1])
    labels = [" ".join(line.text.split()) for line in parts[1]]
    return {
        "learned": len(parts[0]),
        "before": error_rate(list(map(comparable, labels, before))),
        "after": error_rate(list(map(comparable, labels, after))),
        "held_back": [
            {"text": label, "before": marked(label, old)[1], "after": marked(label, new)[1]}
            for label, old, new in zip(labels, before, after, strict=True)
        ],
    }


def _samples(lines: list[Checked]) -> list[tuple[Any, str]]:
    found = (samples_of(f"line {x.id}", x.text, x.png, x.field, x.cells) for x in lines)
    return [(sample.image, sample.label) for samples in found for sample in samples]


def _read(model: ModelOptions, lines: list[Checked]) -> list[str]:
    if model.form:
        return [read_field(model, line.field or "", line.png, line.cells) for line in lines]
    reader = Reader(recognizer(model), 1, free=True, language=model.language)
    found = reader.read_quietly(ink_of(line.png) for line in lines)
    return [readings[0].label if isinstance(readings, list) else "" for readings in found]


class _Progress(Callback):
    def __init__(self, report: Report) -> None:
        self.report = report

    def on_train_batch_end(self, trainer: Trainer, *_: Any) -> None:
        self.report(min(trainer.global_step / trainer.estimated_stepping_batches, 1))
