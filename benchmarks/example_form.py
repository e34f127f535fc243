"""The manual's small form, filled by the synthesiser. This draws docs/form anew:

python -m benchmarks.example_form
"""

from pathlib import Path

import numpy as np

from benchmarks.filled_forms import draw_blank, fill, photographed
from benchmarks.stacking import stacked
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import Ink

SIZE = 1500, 1150
FIELDS = {
    "city": ("شهر:", {"box": [760, 150, 1250, 255]}),
    "date": ("تاریخ:", {"box": [120, 150, 580, 255]}),
    "birthplace": ("محل تولد:", {"box": [610, 310, 1250, 390], "cells": 8}),
    "national_id": ("کد ملی:", {"box": [550, 460, 1250, 540], "cells": 10}),
    "phone": ("تلفن:", {"box": [760, 590, 1250, 695]}),
    "married": ("متاهل", {"box": [400, 630, 444, 674], "tick": True}),
    "student": ("دانشجو", {"box": [120, 630, 164, 674], "tick": True}),
    "remarks": ("توضیحات:", {"box": [120, 750, 1250, 950]}),
}
ANSWERS = {
    "city": "اصفهان",
    "date": "۱۴۰۳/۰۷/۱۵",
    "birthplace": "شیراز",
    "national_id": "۰۰۱۲۳۴۵۶۷۹",
    "phone": "",
    "married": "1",
    "student": "0",
    "remarks": "کتاب را به خانه بردم\nو با دوست خود خواندم",
}


def written(text: str, writer: int = 1) -> np.ndarray:
    return Ink.of(np.asarray(draw_text(text, writer)) < 128).mask


def writing_of(answers: dict[str, str]) -> dict:
    """As `filled_forms.fill` takes it."""
    writing = {}
    for name, text in answers.items():
        field = FIELDS[name][1]
        if not text or (field.get("tick") and text == "0"):
            continue
        if field.get("tick"):
            writing[name] = True
        elif cells := field.get("cells"):
            units = text.ljust(cells)[:: 1 if text.isdecimal() else -1]
            writing[name] = [None if unit == " " else written(unit) for unit in units]
        else:
            writing[name] = stacked([written(line) for line in text.split("\n")], 0.4, 0) > 0
    return writing


if __name__ == "__main__":
    folder, chance = Path("docs/form"), np.random.default_rng(3)
    (blank := draw_blank(FIELDS, SIZE)).save(folder / "blank.png", optimize=True)
    page = fill(blank, FIELDS, writing_of(ANSWERS), chance)
    (folder / "photo.jpg").write_bytes(photographed(page, chance, turns=1))
