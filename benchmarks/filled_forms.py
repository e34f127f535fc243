"""A form of our own, to fill with any writing, and a simulated scanner and camera for it.

It has dotted lines to write on and half-height dividers between cells. The thresholds of
`fahr form` were chosen on it.
"""

from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
import yaml
from PIL import Image, ImageDraw

from fahr.drawing.pictures import write

LINE_PITCH = 95  # pixels between the dotted lines of a tall field
SIZE = 1654, 2339
# Each field's printed label, and its entry in the template.
FIELDS = {
    "city": ("شهر:", {"box": [800, 290, 1330, 400], "lexicon": "cities.txt"}),
    "date": ("تاریخ:", {"box": [130, 290, 620, 400], "pattern": r"1[34]\d\d/[01]\d/[0-3]\d"}),
    "birthplace": (
        "محل تولد:",
        {"box": [450, 470, 1330, 550], "cells": 11, "lexicon": "cities.txt"},
    ),
    "national_id": (
        "کد ملی:",
        {"box": [630, 620, 1330, 700], "cells": 10, "check": "iran_national_id"},
    ),
    "phone": ("تلفن همراه:", {"box": [680, 760, 1330, 865], "pattern": r"09\d{9}"}),
    "amount": ("مبلغ:", {"box": [780, 875, 1330, 980], "pattern": r"\d+(/\d+)?"}),
    "married": ("متاهل", {"box": [1286, 1060, 1330, 1104], "tick": True}),
    "employed": ("شاغل", {"box": [886, 1060, 930, 1104], "tick": True}),
    "remarks": ("توضیحات:", {"box": [130, 1200, 1330, 1675]}),
}


def draw_blank(fields=FIELDS, size=SIZE, title="درخواست عضویت کتابخانه") -> Image.Image:
    page = Image.new("RGB", size, "white")
    draw = ImageDraw.Draw(page)
    write(draw, (size[0] / 2, 0.06 * size[1]), title, 52, anchor="mm")
    write(draw, (size[0] / 2, 0.94 * size[1]), "این برگه را خوانا پر کنید.", 28, anchor="mm")
    for label, field in fields.values():
        left, top, right, bottom = field["box"]
        write(draw, (right + 20, min(top + 60, bottom - 20)), label, 32, anchor="lm")
        if field.get("tick"):
            draw.rectangle(field["box"], outline="black", width=3)
        elif cells := field.get("cells"):
            draw.line([left, bottom, right, bottom], "black", 3)
            for x in np.linspace(left, right, cells + 1).round():
                draw.line([x, (top + bottom) / 2, x, bottom], "black", 2)
        else:
            for y in range(bottom - 25, top + 40, -LINE_PITCH):
                for x in range(left, right, 12):
                    draw.ellipse([x, y - 2, x + 3, y + 1], "black")
    return page.convert("L")


def save_template(folder: Path, cities, fields=FIELDS, size=SIZE) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    draw_blank(fields, size).save(folder / "blank.png", optimize=True)
    (folder / "cities.txt").write_text("".join(f"{city}\n" for city in cities), "utf-8")
    entries = {name: field for name, (_, field) in fields.items()}
    text = yaml.safe_dump(
        {"blank": "blank.png", "language": "fa", "fields": entries}, sort_keys=False
    )
    (folder / "form.yaml").write_text(text, "utf-8")
    return folder / "form.yaml"


def fill(blank, fields, writing, chance) -> np.ndarray:
    """`writing` has a mask for each field, a list of them for cells, or True for a tick.

    Cells are listed from the left, with None for an empty one. Writing often crosses the print.
    """
    light = np.asarray(blank, np.float32) / 255
    for name, own in writing.items():
        (left, top, right, bottom), tone = fields[name][1]["box"], chance.uniform(0.55, 0.9)
        width, height = right - left, bottom - top
        if own is True:
            centre = np.array([left + right, top + bottom]) / 2 + chance.normal(0, 5, 2)
            _put(light, _tick(width, chance), *centre, tone)
        elif isinstance(own, list):
            step = width / len(own)
            tallest = max(max(mask.shape) for mask in own if mask is not None)
            zoom = chance.uniform(0.65, 0.9) * min(step, height) / tallest
            for place, mask in enumerate(own):
                x, y = chance.normal(0, 0.1, 2) * (step, height)
                if mask is not None:
                    middle = left + (place + 0.5) * step + x, top + 0.55 * height + y
                    _put(light, _resized(mask, zoom), *middle, tone)
        else:
            share = (
                chance.uniform(0.9, 1.05) if height > 2 * LINE_PITCH else chance.uniform(0.55, 0.9)
            )
            shades = _resized(own, min(share * height / len(own), 1.03 * width / own.shape[1]))
            x = right - shades.shape[1] / 2 - chance.uniform(-0.04, 0.1) * width
            _put(light, shades, x, top + height / 2 + chance.uniform(0, 30), tone)
    return (255 * light).astype(np.uint8)


def scanned(page, chance, turns=0) -> bytes:
    """A JPEG file: a little askew, shifted and scaled, and turned by so many right angles."""
    height, width = page.shape
    move = cv2.getRotationMatrix2D((width / 2, height / 2), chance.uniform(-3, 3), 0.97)
    move[:, 2] += chance.uniform(-25, 25, 2)
    grey = cv2.warpAffine(page, move, (width, height), borderValue=255)
    return _jpeg(0.95 * grey.astype(np.float32), 0.7, chance, turns)


def photographed(page, chance, turns=0) -> bytes:
    """As `scanned`: curled, in perspective, on a desk, and with the edge of a shadow across it."""
    height, width = page.shape
    y, x = np.indices(page.shape, np.float32)
    waves = [chance.uniform(2, 8) * np.sin(chance.uniform(2, 7) * t + chance.uniform(0, 6))
             for t in (y[:, :1] / height, x[:1] / width)]  # fmt: skip
    curled = cv2.remap(page, x + waves[0], y + waves[1] * (0.5 + y / height), cv2.INTER_LINEAR,
                       borderValue=255)  # fmt: skip
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    size = round(1.15 * width), round(1.15 * height)
    seen = (0.1 + 0.8 * corners + chance.uniform(-0.08, 0.08, (4, 2))) * size
    view = cv2.getPerspectiveTransform(np.float32(corners * (width, height)), np.float32(seen))
    grey = cv2.warpPerspective(curled, view, size, borderValue=70)
    down, across = (np.linspace(-1, 1, side, dtype=np.float32) for side in grey.shape)
    slope = chance.uniform(-1, 1) * down[:, None] + chance.uniform(-1, 1) * across
    light = 0.7 + 0.06 * slope + 0.1 * np.tanh(25 * (slope - chance.uniform(-0.5, 0.5)))
    return _jpeg(grey * light, chance.uniform(0.8, 1.4), chance, turns)


def _jpeg(grey, blur, chance, turns) -> bytes:
    grey = cv2.GaussianBlur(grey, (0, 0), blur) + 3 * chance.standard_normal(grey.shape, np.float32)
    image = Image.fromarray(np.rot90(grey.clip(0, 255).astype(np.uint8), turns))
    image.save(stream := BytesIO(), "JPEG", quality=70)
    return stream.getvalue()


def _resized(mask, zoom) -> np.ndarray:
    size = [max(round(side * zoom), 1) for side in mask.shape[::-1]]
    method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    return cv2.resize(mask.astype(np.float32), size, interpolation=method)


def _tick(side, chance) -> np.ndarray:
    shapes = [[(2, 5), (4, 8), (9, 1)]], [[(2, 2), (8, 8)], [(8, 2), (2, 8)]], [[(2, 8), (8, 2)]]
    size = round(side * chance.uniform(0.8, 1.6))
    strokes = [np.int32((s + chance.normal(0, 0.4, (len(s), 2))) * size / 10)
               for s in shapes[chance.integers(3)]]  # fmt: skip
    canvas = np.zeros((size, size), np.uint8)
    return cv2.polylines(canvas, strokes, False, 255, int(chance.integers(2, 5)), cv2.LINE_AA) / 255


def _put(light, shades, x, y, tone) -> None:
    """Centred there. The darker of ink and print shows, so print can hide a stroke wholly."""
    top, left = max(round(y - len(shades) / 2), 0), max(round(x - shades.shape[1] / 2), 0)
    part = light[top : top + len(shades), left : left + shades.shape[1]]
    np.minimum(part, 1 - tone * shades[: len(part), : part.shape[1]], out=part)
