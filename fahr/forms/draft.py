"""Write a first template for a blank form."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from fahr.errors import FahrError
from fahr.files.paths import seen_from
from fahr.forms.field_finder import find_fields, in_reading_order
from fahr.forms.pdf_fields import stated_fields
from fahr.forms.template import Blank, Field
from fahr.forms.template_file import SMALLEST_SIDE, TAKEN_NAMES, open_blank
from fahr.imaging.files import pages

HEADING = """\
# A draft. Rename the fields, delete those that you do not need, and say what each may hold:
#   lexicon: cities.txt    pattern: '09\\d{9}'    check: iran_national_id
# A box is [left, top, right, bottom]. `fahr explain THIS_FILE SCAN` draws the boxes.
"""


def draft_template(files: Sequence[str], folder: Path | None = None) -> str:
    """The text of a template that will lie in `folder`. The form has the pages of these files."""
    blanks = [open_blank(page) for file in files for page in pages(file)]
    entries: dict[str, dict[str, Any]] = {}
    for number, blank in enumerate(blanks, 1):
        for field in _fields_of(blank):
            entries[_free_name(field, entries)] = _entry(replace(field, page=number), len(blanks))
    if not entries:
        raise FahrError(f"{', '.join(files)}: found no box and no line to write on")
    names = [seen_from(folder, Path(file)) for file in files]
    settings = {"blank": names if len(names) > 1 else names[0], "language": "fa", "fields": None}
    lines = [f"{key}: {_flow(value) if value else ''}".rstrip() for key, value in settings.items()]
    lines += [f"  {_flow(name)}: {_flow(entry)}" for name, entry in entries.items()]
    return HEADING + "".join(f"{line}\n" for line in lines)


def _fields_of(blank: Blank) -> list[Field]:
    """A PDF's own, or else those that can be seen."""
    usable = {
        field.box: field
        for field in stated_fields(blank)
        if min(field.box[2] - field.box[0], field.box[3] - field.box[1]) >= SMALLEST_SIDE
    }
    return in_reading_order(list(usable.values())) or find_fields(blank)


def _free_name(field: Field, taken: dict[str, Any]) -> str:
    name = field.name.strip()
    if name and name not in taken and not TAKEN_NAMES.fullmatch(name):
        return name
    name = (
        f"{name or ('tick' if field.tick else 'cells' if field.cells else 'text')}_{len(taken) + 1}"
    )
    return _free_name(replace(field, name=name), taken)


def _entry(field: Field, pages: int) -> dict[str, Any]:
    entry = {"box": list(field.box), "page": field.page * (pages > 1), "cells": field.cells}
    entry |= {"tick": field.tick, "lexicon": list(field.lexicon)}
    return {key: value for key, value in entry.items() if value}


def _flow(value: Any) -> str:
    """As YAML on one line."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**6
    )
    return text.strip()[1:-1]
