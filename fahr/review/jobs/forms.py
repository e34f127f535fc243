"""Read the fields of filled forms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fahr.data.reviewed import ink_of
from fahr.document.page import Line, Page, bounds
from fahr.errors import ImageError
from fahr.files.work_folder import from_png, to_png
from fahr.forms.segmenter import FieldImage
from fahr.forms.template import Field
from fahr.forms.template_file import load_template
from fahr.reading.cells import CellReader
from fahr.reading.forms import FormReader
from fahr.reading.reader import Reader
from fahr.review.frame import Frame
from fahr.review.jobs.reading import WORD_READINGS, recognizer
from fahr.review.lines import NewLine
from fahr.review.options import Model
from fahr.review.pages import ReadPage
from fahr.text.checks import CHECKS

CANDIDATES = 50  # among which the valid ones are looked for

Cells = Sequence[bytes | None]


@lru_cache(maxsize=1)
def form_reader(model: Model) -> FormReader:
    template = load_template(model.form or "")
    template = replace(template, language=model.language or template.language)
    return FormReader(template, recognizer(model), model.min_confidence, all_pictures=True)


def load(model: Model) -> None:
    form_reader(model)


def read_page(model: Model, source: str) -> ReadPage:
    reader = form_reader(model)
    try:
        page = reader.segmenter(source)
    except ImageError as error:
        return ReadPage(Page(source, (0, 0), error=str(error)))
    answers, lines = reader.answers(page), []
    for image in page.fields:
        answer = answers[image.field.name]
        # A model that was never calibrated has all of its answers rejected.
        vouched = not answer.rejected or answer.confidence < model.min_confidence
        line = Line(answer.text, answer.confidence * vouched, bounds(image.outline), image.outline)
        ink = to_png(image.ink.mask) if image.ink and not image.field.tick else None
        cells = tuple(to_png(cell.mask) if cell else None for cell in image.cells)
        frame = Frame.of(image.outline)
        lines.append(NewLine(line, frame, ink, 0, image.field.name, cells, answer.picture))
    rotation = 90 * round(lines[0].frame.angle / 90) if lines else 0  # only for showing it
    tree = Page(source, page.size, tuple(line.reading for line in lines), rotation=rotation)
    return ReadPage(tree, source, lines)


def read_field(model: Model, name: str, png: bytes, cells: Cells) -> str:
    """From its stored ink, under its list, pattern and check."""
    if not (field := _field(model, name)):
        return ""
    inks = tuple(ink_of(cell) if cell else None for cell in cells)
    image = FieldImage(field, (), np.zeros((1, 1), np.uint8), ink_of(png), inks, 0, 0, 0, True)
    return form_reader(model).answer(image).text


def other_readings(model: Model, name: str, png: bytes, cells: Cells) -> list[str]:
    """Valid values first."""
    if not (field := _field(model, name)):
        return []
    pattern = field.pattern or (field.check and not field.lexicon and CHECKS[field.check].pattern)
    reader = Reader(
        recognizer(model),
        CANDIDATES,
        field.lexicon or None,
        free=not field.lexicon,
        pattern=pattern or None,
        language=form_reader(model).template.language,
    )
    if any(cells):
        found = CellReader(reader, len(cells))([from_png(x) if x else None for x in cells])
    else:
        [read] = reader.read_quietly([ink_of(png)])
        found = read if isinstance(read, list) else []
    texts = sorted((each.label for each in found), key=lambda text: bool(field.fault(text)))
    return texts[: WORD_READINGS + 1]


def _field(model: Model, name: str) -> Field | None:
    return next((field for field in form_reader(model).template.fields if field.name == name), None)
