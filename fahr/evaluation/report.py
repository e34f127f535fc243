"""The files that show how a test went: predictions.csv and report.html."""

import base64
import io
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from fahr.data.pages import images_of
from fahr.data.sample import Sample
from fahr.drawing.pictures import picture
from fahr.errors import ImageError
from fahr.evaluation.alignments import AlignedPage, count_lines
from fahr.evaluation.metrics import (
    Judged,
    accuracy_at_coverage,
    accuracy_by_coverage,
    confusions,
    judged_words,
)
from fahr.evaluation.outcomes import Outcome, worst_errors
from fahr.evaluation.rotation import load_rotated
from fahr.evaluation.text_errors import (
    character_confusions,
    character_name,
    errors_by_writer,
    marked_rows,
)
from fahr.files.atomic import write_atomically
from fahr.files.cells import as_text
from fahr.files.sheets import write_csv

MOST_LINES = 300  # of those left out that get a picture
MOST_ERRORS = 48  # that get a picture
MOST_CONFUSIONS = 15


def write_predictions(outcomes: Sequence[Outcome], path: Path) -> None:
    header, rows = ["path", "label", "predicted", "confidence", "correct", "rank", "error"], []
    for o in outcomes:
        texts = map(as_text, (o.sample.name, o.sample.label, o.answer))
        rows.append([*texts, f"{o.confidence:.6f}", int(o.right), o.rank, as_text(o.error)])
    write_csv(path, [header, *rows])


def write_report(
    outcomes: Sequence[Outcome],
    metrics: Mapping[str, Any],
    title: str,
    path: Path,
    spelled: bool = False,
    pages: Sequence[AlignedPage] = (),
) -> None:
    """One page that needs no other file and runs no script.

    Answers that were `spelled`, and not chosen from a list, are shown as differences.
    """
    # A line is seldom right as a whole, so its words show better what a threshold buys.
    words = judged_words(outcomes) if metrics.get("running_text") else []
    _render(
        path,
        pages,
        title=title,
        metrics=metrics,
        spelled=spelled,
        unreadable=[outcome for outcome in outcomes if not outcome.candidates],
        percent=lambda rate: f"{100 * rate:.2f} %",
        accepted="words" if words else "answers",
        **_coverage(words or [(outcome.confidence, outcome.right) for outcome in outcomes]),
        **(_text_errors if spelled else _label_errors)(outcomes),
    )


def _coverage(answers: Sequence[Judged]) -> dict[str, Any]:
    curve = accuracy_by_coverage(answers)
    floor = min(np.floor(curve[len(curve) // 20 :].min() * 20) / 20, 0.95)
    places = np.unique(np.linspace(0, len(curve) - 1, 200).astype(int))
    heights = ((curve[places] - floor) / (1 - floor)).clip(0)
    points = list(zip((places + 1) / len(curve), heights, strict=True))
    return {"floor": floor, "curve": points, "coverages": accuracy_at_coverage(answers)}


def _label_errors(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    errors = worst_errors(outcomes, MOST_ERRORS)
    return {
        "confusions": confusions(outcomes, MOST_CONFUSIONS),
        "errors": [(error, _thumbnail(error.sample, 400)) for error in errors],
    }


def _text_errors(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    read = (outcome for outcome in outcomes if outcome.candidates)
    worst_first = sorted(read, key=lambda outcome: -outcome.character_error_rate)
    shown = (_thumbnail(o.sample, 1000) if not o.right else "" for o in worst_first[:MOST_ERRORS])
    return {
        "confusions": character_confusions(outcomes)[:MOST_CONFUSIONS],
        "writers": errors_by_writer(outcomes),
        "texts": list(zip(worst_first, chain(shown, repeat("")), strict=False)),
        "marked_rows": marked_rows,
        "character_name": character_name,
    }


def write_page_report(pages: Sequence[AlignedPage], title: str, path: Path) -> None:
    """For a run without test data."""
    _render(path, pages, title=title)


def _render(path: Path, pages: Sequence[AlignedPage], **values: Any) -> None:
    source = files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    left_out = [line for page in pages for line in page.lines if line.fault]
    pictures = chain((_thumbnail(line.sample, 1000) for line in left_out[:MOST_LINES]), repeat(""))
    html = template.render(
        counts=count_lines(pages),
        left_out=list(zip(left_out, pictures, strict=False)),
        unplaced=[page for page in pages if page.skipped],
        **values,
    )
    write_atomically(path, html.encode("utf-8", "replace"))


def _thumbnail(sample: Sample, width: int) -> str:
    """Empty for a blank page."""
    try:
        image = picture(load_rotated(images_of(sample)[0]).mask).convert("L")
    except ImageError:
        return ""
    image.thumbnail((width, width * 2 // 5))
    png = io.BytesIO()
    image.save(png, "PNG")
    return base64.b64encode(png.getvalue()).decode()
