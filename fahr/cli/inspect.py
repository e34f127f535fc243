"""`fahr inspect`: summarise a data set or a model file."""

import json
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np
from tqdm import tqdm

import fahr
from fahr.data.readers import read_entries
from fahr.data.survey import Survey
from fahr.errors import some_of
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import letter_key

RARE = 5  # fewer samples than this
LINE = 4  # words, at least
SHOWN = 20  # the length of a list, except that of bad samples
_MODEL_SUFFIXES = (".safetensors", ".ckpt", ".pt", ".pth")


def run(options: Namespace) -> int:
    path = options.path
    if _is_model(path):
        _show_model(path)
        return 0
    survey = Survey.of(tqdm(read_entries(path), "reading", leave=False, disable=None))
    _show_data(survey)
    return 1 if survey.problems else 0


def _is_model(path: Path) -> bool:
    if path.is_file():
        with path.open("rb") as stream:
            if stream.read(10)[5:] == b'\0\0\0{"':  # safetensors: a length, then JSON
                return True
    named = not path.exists() and _is_model_name(str(path))
    return named or path.suffix in _MODEL_SUFFIXES or (path / "model.safetensors").exists()


def _is_model_name(name: str) -> bool:
    from fahr.recognizers.model_file import is_model_name  # loads torch

    return is_model_name(name)


def _show_model(path: Path) -> None:
    recognizer = fahr.load(str(path))
    labels = recognizer.labels.words
    _line("recogniser", recognizer.name)
    _line("labels", f"{len(labels):,}: {some_of(labels)}" if labels else "none")
    _line("numbers", f"{sum(t.numel() for t in recognizer.state_dict().values()):,}")
    settings = msgspec.to_builtins(recognizer.settings)
    for title, values in (("trained on", recognizer.trained_on), ("settings", settings)):
        lines = [f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
        print("\n  ".join([title, *lines]))


def _show_data(survey: Survey) -> None:
    _line("samples", f"{survey.counts.total():,}")
    kind, counts = "label", survey.counts
    words = [len(label.split()) for label in counts.elements()]
    if words and np.median(words) >= LINE:  # each line is a label of its own
        _line("words a line", _spread(words))
        kind, counts = (
            "letter",
            Counter("".join(map(letter_key, counts.elements())).replace(" ", "")),
        )
    if counts:
        heights, widths = zip(*survey.sizes, strict=True)
        _line(f"{kind}s", f"{len(counts):,}: {some_of(list(counts))}")
        _line(f"samples a {kind}", _spread(list(counts.values())))
        _line("writers", f"{len(survey.writers):,}" if survey.writers else "not given")
        _line("ink height", _spread(heights))
        _line("ink width", _spread(widths))
    rare = [f"{label} ({n})" for label, n in counts.most_common()[::-1] if n < RARE]
    _list(f"rare {kind}s", rare, SHOWN)
    _list("look-alikes", [" = ".join(texts) for texts in survey.spellings], SHOWN)
    conflicts, copies = list[str](), list[str]()
    for group in survey.duplicates:
        agree = len(Lexicon(sample.label for sample in group)) == 1
        names = [sample.name if agree else f"{sample.name} ({sample.label})" for sample in group]
        (copies if agree else conflicts).append(
            some_of(names) + ("" if agree else ": labels differ")
        )
    _list("duplicates", conflicts + copies, SHOWN)
    bad = [f"{problem.name}: {problem.cause}" for problem in survey.problems]
    _list("bad samples", bad, len(bad))


def _line(title: str, text: str) -> None:
    print(f"{title:<17}{text}")


def _list(title: str, items: list[str], most: int) -> None:
    more = [f"and {len(items) - most:,} more"] if len(items) > most else []
    _line(title, "\n  ".join([f"{len(items):,}", *items[:most], *more]))


def _spread(numbers: Sequence[int]) -> str:
    return f"{min(numbers):,} to {max(numbers):,}, median {np.median(numbers):,.0f}"
