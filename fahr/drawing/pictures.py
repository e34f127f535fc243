"""Pictures of what a recogniser saw."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import cycle

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from fahr.text.direction import visual_order
from fahr.text.normalize import ZWNJ

FIELD = "   "
COLORS = ((0, 114, 178), (213, 94, 0), (0, 158, 115))


def picture(ink: np.ndarray, zoom: int = 1) -> Image.Image:
    """(height, width) ink in [0, 1] as a dark-on-white RGB image."""
    image = Image.fromarray(((1 - ink.clip(0, 1)) * 255).astype(np.uint8)).convert("RGB")
    return image.resize((image.width * zoom, image.height * zoom), Image.Resampling.NEAREST)


def with_stripes(ink: np.ndarray, width: int, step: int, zoom: int = 4) -> Image.Image:
    """Normalised ink with a line at each step, and the first stripe from the right tinted."""
    image = picture(ink, zoom)
    draw = ImageDraw.Draw(image, "RGBA")
    for x in range(ink.shape[1], 0, -step):
        draw.line([(x * zoom, 0), (x * zoom, image.height)], (*COLORS[0], 70))
    draw.rectangle([image.width - width * zoom, 0, image.width, image.height], (*COLORS[0], 60))
    return image


def with_letters(mask: np.ndarray, spans: Sequence[tuple[str, float, float]]) -> Image.Image:
    """The ink with each letter's part tinted, and the letter printed below it."""
    width = min(max(round(mask.shape[1] * 160 / len(mask)), 48), 1200)
    image = Image.new("RGB", (width, 204), "white")
    image.paste(picture(mask).resize((width, 160), Image.Resampling.LANCZOS))
    draw = ImageDraw.Draw(image, "RGBA")
    for (letter, start, end), color in zip(spans, cycle(COLORS)):
        draw.rectangle([start * width, 0, end * width, 160], (*color, 50))
        write(draw, ((start + end) / 2 * width, 180), letter, 24, color, "mm")
    return image


def write(
    draw: ImageDraw.ImageDraw,
    position: tuple[float, float],
    text: str,
    size: int = 18,
    color: tuple[int, int, int] = (0, 0, 0),
    anchor: str = "la",
) -> None:
    """Print a line. Fields that three spaces part stay in order, each in its own direction."""
    draw.text(position, FIELD.join(map(glyphs_of, text.split(FIELD))), color, font(size), anchor)


def glyphs_of(text: str) -> str:
    """A whole line as joined glyphs from left to right, with its numbers in order."""
    return "".join(shape for _, shape in visual_order(_joined(text), False)).replace(ZWNJ, "")


@cache
def font(size: int) -> ImageFont.FreeTypeFont:
    path = files("fontpkg_ibm_plex_sans_arabic") / "files/IBMPlexSansArabic-Regular.ttf"
    return ImageFont.truetype(str(path), size, layout_engine=ImageFont.Layout.BASIC)


def _joined(text: str) -> str:
    from arabic_reshaper import ArabicReshaper

    return ArabicReshaper({"use_unshaped_instead_of_isolated": True}).reshape(text)
