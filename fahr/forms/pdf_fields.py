"""The fields that a PDF form states itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pypdf import PdfReader

from fahr.errors import warn
from fahr.forms.template import Blank, Field
from fahr.imaging.decode import file_and_page
from fahr.imaging.files import first_bytes

# Bits of a field's flags, and of its widget's.
READ_ONLY, RADIO, PUSH_BUTTON, EDITABLE, COMB = (1 << bit for bit in (0, 15, 16, 18, 24))
HIDDEN = 1 << 1
DEEPEST = 32  # parents of a field


def stated_fields(blank: Blank) -> list[Field]:
    """None for an image. Names may repeat."""
    file, number = file_and_page(blank.path)
    if b"%PDF-" not in first_bytes(file, 1024):
        return []
    try:
        page = PdfReader(file).pages[(number or 1) - 1]
        widgets = (note.get_object() for note in page.annotations or ())
        return [field for widget in widgets for field in _field(widget, page, blank.size)]
    except Exception as error:  # pypdf raises nearly every built-in kind
        warn(f"{blank.path}: its own fields cannot be read ({error})")
        return []


def _field(widget: Any, page: Any, size: tuple[int, int]) -> Iterator[Field]:
    family = [widget]
    while "/Parent" in family[-1] and len(family) < DEEPEST:
        family.append(family[-1]["/Parent"])

    def inherited(key: str, default: Any = None) -> Any:
        return next((member[key] for member in family if key in member), default)

    kind, flags = inherited("/FT"), int(inherited("/Ff", 0))
    hidden = "/F" in widget and widget["/F"] & HIDDEN
    if kind not in ("/Tx", "/Btn", "/Ch") or flags & (READ_ONLY | PUSH_BUTTON) or hidden:
        return
    name = ".".join(str(member["/T"]) for member in reversed(family) if "/T" in member)
    if kind == "/Btn" and flags & RADIO and "/AP" in widget:
        name += "".join(f"_{state[1:]}" for state in widget["/AP"]["/N"] if state != "/Off")
    options = inherited("/Opt", ()) if kind == "/Ch" and not flags & EDITABLE else ()
    shown = (str(option[-1] if isinstance(option, list) else option).strip() for option in options)
    yield Field(
        name,
        _box(widget["/Rect"], page, size),
        lexicon=tuple(filter(None, shown)),
        cells=int(inherited("/MaxLen", 0)) if kind == "/Tx" and flags & COMB else 0,
        tick=kind == "/Btn",
    )


def _box(rectangle: Any, page: Any, size: tuple[int, int]) -> Any:
    """From points, which run upwards on the page before it is turned, to pixels."""
    frame = np.sort(np.array(page.cropbox, float).reshape(2, 2), 0)
    x, up = ((np.array(rectangle, float).reshape(2, 2) - frame[0]) / (frame[1] - frame[0])).T
    y = 1 - up
    for _ in range(page.rotation // 90 % 4):
        x, y = 1 - y, x
    return tuple(np.rint(np.sort([x, y]).T.clip(0, 1) * size).astype(int).ravel().tolist())
