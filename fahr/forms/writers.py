"""Write the answers of forms, a row for each: as JSON lines, CSV or a workbook."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from fahr.errors import FahrError
from fahr.files.cells import as_text, csv_line
from fahr.files.outputs import Outputs
from fahr.forms.results import Form
from fahr.forms.table import AnswerTable
from fahr.forms.template import Template

FORMATS = "xlsx", "csv", "jsonl"


def format_of(path: Path, format: str | None = None) -> str:
    """The one that is given, or else the one that the suffix names."""
    named = path.suffix.lower()[1:]
    if format and named in FORMATS and named != format:
        raise FahrError(f"{path}: the format is {format}, so end its name in .{format}")
    if (format or named) not in FORMATS:
        raise FahrError(f"{path}: end its name in .xlsx, .csv or .jsonl, or give --format")
    return format or named


def write_forms(
    forms: Iterable[Form], template: Template, path: Path, format: str | None = None
) -> None:
    """The forms are taken one by one, and only once the file is known to be writable."""
    format = format_of(path, format)
    with Outputs().writing(path) as stream:
        if format == "xlsx":
            from fahr.forms.workbook import write_workbook  # loads openpyxl

            write_workbook(forms, AnswerTable(template, path.parent), stream)
            return
        lines = json_lines(forms, template)
        if format == "csv":
            stream.write("\ufeff".encode())  # by which Excel knows UTF-8
            lines = csv_lines(forms, template, path.parent)
        for line in lines:
            stream.write(line.encode(errors="backslashreplace"))


def json_lines(forms: Iterable[Form], template: Template) -> Iterator[str]:
    for form in forms:
        fields = {
            name: {key: getattr(answer, key) for key in ("text", "confidence", "rejected", "box")}
            for name, answer in form.fields.items()
        }
        pages = {"pages": form.pages} if len(template.blanks) > 1 else {}
        rest = {"error": form.error} if form.error else {"fields": fields, **pages}
        yield json.dumps({"path": form.path, **rest}, ensure_ascii=False) + "\n"


def csv_lines(
    forms: Iterable[Form],
    template: Template,
    folder: Path | None = None,
    guard: Callable[[str], str] = as_text,
) -> Iterator[str]:
    """`guard` keeps a spreadsheet from running or changing a cell."""
    table = AnswerTable(template, folder)
    yield csv_line(map(guard, table.header))
    yield from (csv_line(map(guard, table.row(form))) for form in forms)
