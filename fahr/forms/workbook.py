"""Answers as an .xlsx file: one sheet of values, and one with the pictures of the doubtful."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

from fahr.document.markup import xml_safe
from fahr.forms.results import Answer, Form
from fahr.forms.table import AnswerTable
from fahr.forms.template import ERROR

ANSWERS, PICTURES = "answers", "doubtful"
YELLOW, RED = (PatternFill("solid", fgColor=color) for color in ("FFFFE699", "FFF8CBAD"))
PICTURE_ZOOM, WIDEST, HIGHEST = 0.5, 700, 400  # the last two in pixels
POINTS = 0.75  # to a pixel


def write_workbook(forms: Iterable[Form], table: AnswerTable, stream: BinaryIO) -> None:
    """Rows and pictures wait on disk until the end."""
    book = Workbook(write_only=True)
    widths = {
        field.name: 60 if field.is_free_text else 8 if field.tick else 18 for field in table.fields
    }
    answers = _sheet(book, ANSWERS, {name: widths.get(name, 24) for name in table.header})
    columns = {"scan": 24, "field": 18, "read as (click to correct)": 32, "confidence": 12}
    pictures = _sheet(book, PICTURES, columns | {"picture": WIDEST // 7})
    pages, shown = {field.name: field.page - 1 for field in table.fields}, 1
    with TemporaryDirectory() as folder:
        for row, form in enumerate(forms, 2):
            texts = zip(table.header, table.row(form), strict=True)
            cells = {name: _text(answers, text) for name, text in texts}
            if form.error:
                cells[ERROR].fill = RED
            for name in form.doubtful:
                shown += 1
                cells[name].fill, answer = YELLOW, form.fields[name]
                path = form.pages[pages[name]] or f"page {pages[name] + 1} is missing"
                entry = [_text(pictures, text) for text in (path, name, answer.text)]
                _link(entry[2], f"{ANSWERS}!{get_column_letter(table.header.index(name) + 1)}{row}")
                _add_picture(pictures, shown, answer, Path(folder))
                pictures.append([*entry, _percentage(pictures, answer.confidence)])
            answers.append(list(cells.values()))
        book.save(stream)


def _sheet(book: Workbook, title: str, widths: dict[str, int]) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for number, width in enumerate(widths.values(), 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    header = [_text(sheet, name) for name in widths]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    return sheet


def _text(sheet: Any, text: str) -> Any:
    """A cell that is no formula or number, and stays text when it is typed over."""
    cell = WriteOnlyCell(sheet, xml_safe(text) or None)
    cell.data_type, cell.number_format = "s" if text else "n", "@"
    cell.alignment = Alignment(vertical="center")
    return cell


def _percentage(sheet: Any, share: float) -> Any:
    cell = WriteOnlyCell(sheet, round(share, 3))
    cell.number_format, cell.alignment = "0%", Alignment("center", "center")
    return cell


def _link(cell: Any, location: str) -> None:
    cell.hyperlink = Hyperlink("", location)


def _add_picture(sheet: Any, row: int, answer: Answer, folder: Path) -> None:
    if answer.picture:
        (file := folder / f"{row}.jpg").write_bytes(answer.picture)
        image = Image(str(file))
        zoom = min(PICTURE_ZOOM, WIDEST / image.width, HIGHEST / image.height)
        image.width, image.height = round(zoom * image.width), round(zoom * image.height)
        sheet.row_dimensions[row].height = POINTS * (image.height + 8)
        sheet.add_image(image, f"E{row}")
