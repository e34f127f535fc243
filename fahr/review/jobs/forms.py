"""Read the fields of filled forms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from fahr.data.reviewed import ink_of
from fahr.document.page import Line, Page, bounds
from fahr.errors import ImageError
from fahr.files.work_folder import to_png
from fahr.forms.template_file import load_template
from fahr.imaging.ink import Ink
from fahr.reading.fields import CANDIDATES, FieldReader
from fahr.reading.forms import FormReader
from fahr.review.frame import Frame
from fahr.review.jobs.reading import WORD_READINGS, recognizer
from fahr.review.lines import NewLine
from fahr.review.options import ModelOptions
from fahr.review.pages import ReadPage

Cells = Sequence[bytes | None]


@lru_cache(maxsize=1)
def form_reader(model: ModelOptions) -> FormReader:
    template = load_template(model.form or "")
    template = replace(template, language=model.language or template.language)
    return FormReader(template, recognizer(model), model.min_confidence, all_pictures=True)


def load(model: ModelOptions) -> None:
    form_reader(model)


def read_page(model: ModelOptions, source: str) -> ReadPage:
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


def read_field(model: ModelOptions, name: str, png: bytes, cells: Cells) -> str:
    """From its stored ink, under its list, pattern and check."""
    reader = form_reader(model).fields.get(name)
    return reader.value(*_inks(png, cells))[0] if reader else ""


def other_readings(model: ModelOptions, name: str, png: bytes, cells: Cells) -> list[str]:
    """Valid values first."""
    template = form_reader(model).template
    if not (field := next((field for field in template.fields if field.name == name), None)):
        return []
    reader = FieldReader(field, recognizer(model), template.language, CANDIDATES)
    found = reader.candidates(*_inks(png, cells))
    texts = sorted((each.label for each in found), key=lambda text: bool(field.fault(text)))
    return texts[: WORD_READINGS + 1]


def _inks(png: bytes, cells: Cells) -> tuple[Ink, list[Ink | None]]:
    return ink_of(png), [ink_of(cell) if cell else None for cell in cells]
