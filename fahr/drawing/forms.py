"""A picture of a template over a scan, with what was read in each field."""

from collections.abc import Mapping

import numpy as np
from PIL import Image, ImageDraw

from fahr.drawing.pictures import COLORS, FIELD, write
from fahr.forms.results import Answer
from fahr.forms.segmenter import FormPage

SURE, DOUBTFUL = COLORS[2], COLORS[1]
TEXT_SIZE, LONGEST_TEXT = 24, 50  # pixels, and characters


def with_fields(page: FormPage, answers: Mapping[str, Answer]) -> Image.Image:
    """The scan is aligned to the blank form. Each field's box and writing have its colour."""
    pixels = np.dstack([page.aligned // 2 + 127] * 3)
    colors = [DOUBTFUL if answers[each.field.name].rejected else SURE for each in page.fields]
    for each, color in zip(page.fields, colors, strict=True):
        if each.ink:
            left, top, right, bottom = each.ink.box
            pixels[top:bottom, left:right][each.ink.mask] = color
    image = Image.fromarray(pixels)
    draw = ImageDraw.Draw(image)
    for each, color in zip(page.fields, colors, strict=True):
        answer, box = answers[each.field.name], [side * page.scale for side in each.field.box]
        draw.rectangle(box, outline=color, width=2)
        text = answer.text[:LONGEST_TEXT] + "..." * (len(answer.text) > LONGEST_TEXT)
        caption = FIELD.join(filter(None, [each.field.name, f"{answer.confidence:.0%}", text]))
        write(draw, (box[2], box[3] + 2), caption, TEXT_SIZE, color, "ra")
    return image
