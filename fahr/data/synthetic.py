"""The built-in data: text set in open fonts, then bent by seeded "writers"."""

import re
import zlib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal

import numpy as np
from arabic_reshaper import ArabicReshaper
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter, ImageFont, ImageOps

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.imaging.ink import Ink, Mask

_WORDS = """
    آب نان خانه کتاب مدرسه دوست سلام ایران تهران شیراز اصفهان مادر پدر برادر خواهر باران دریا
    کوه درخت گل ماه خورشید ستاره شب روز بهار پاییز زمستان چشم قلم کاغذ پنجره صبح ظهر عشق
    فصل مثال حیاط ژاله مریض
"""
LABELS = {
    "words": tuple(_WORDS.split()),
    "letters": tuple("ابپتثجچحخدذرزژسشصضطظعغفقکگلمنوهی"),
    "digits": tuple("۰۱۲۳۴۵۶۷۸۹"),
}

_FONTS = (
    ("pylopdf_fonts_ar", "NotoNaskhArabic-Variable.ttf"),
    ("fontpkg_ibm_plex_sans_arabic", "files/IBMPlexSansArabic-Light.ttf"),
    ("fontpkg_amiri", "files/Amiri-Regular.ttf"),
    ("pylopdf_fonts_ar", "NotoSansArabic-Variable.ttf"),
)
_SIZE = 56  # pixels to the em, which gives words about the size of handwriting at 300 dpi
_MARGIN = 24  # room for the bending
_KNOT_SPACING = 28  # pixels between the independent points of a wobble


def synthesize(
    kind: Literal["words", "letters", "digits"], writers: range, seed: int = 0
) -> list[Sample]:
    """One sample of each label from each writer."""
    if kind not in LABELS:
        raise FahrError(f"the built-in data has {', '.join(LABELS)}, but no {kind!r}")
    return [
        Sample(f"{kind}#{writer}-{place}", Ink.of(_write(label, writer, seed)), label, str(writer))
        for writer in writers
        for place, label in enumerate(LABELS[kind])
    ]


def draw_text(text: str, writer: int, seed: int = 0) -> Image.Image:
    """`text` in one writer's hand, dark on white with a margin."""
    mask = Ink.of(_write(text, writer, seed)).mask
    return ImageOps.expand(Image.fromarray(~mask).convert("L"), 12, 255)


def _write(text: str, writer: int, seed: int) -> Mask:
    """A writer fixes font, slant, proportions and pen; each text adds a wobble of its own."""
    hand = np.random.default_rng([seed, writer])
    chance = np.random.default_rng([seed, writer, zlib.crc32(text.encode())])
    slant = hand.uniform(-0.2, 0.2) + chance.normal(0, 0.04)
    tilt = chance.normal(0, 0.025)
    wide, tall = hand.uniform(0.9, 1.3, 2) + chance.normal(0, 0.03, 2)
    pen = hand.uniform(85, 120)  # a lower cut through the blurred print is a broader pen

    printed = _typeset(text, writer % len(_FONTS))
    height, width = round(printed.shape[0] * tall), round(printed.shape[1] * wide)
    y = (np.arange(height, dtype=np.float32)[:, None] - height / 2) / tall
    x = (np.arange(width, dtype=np.float32) - width / 2) / wide
    rows = y + tilt * x + _wobble(chance, height, width) + printed.shape[0] / 2
    columns = x + slant * y + _wobble(chance, height, width) + printed.shape[1] / 2
    rows = rows.astype(np.intp).clip(0, printed.shape[0] - 1)
    columns = columns.astype(np.intp).clip(0, printed.shape[1] - 1)
    return printed[rows, columns] > pen


def _wobble(chance: np.random.Generator, height: int, width: int) -> NDArray[np.float32]:
    """A smooth random (height, width) field of shifts, in pixels."""
    knots = chance.normal(0, 1.6, (height // _KNOT_SPACING + 2, width // _KNOT_SPACING + 2))
    field = Image.fromarray(knots.astype(np.float32))
    return np.asarray(field.resize((width, height), Image.Resampling.BICUBIC))


@lru_cache(maxsize=1024)
def _typeset(text: str, font_number: int) -> NDArray[np.uint8]:
    """The text as blurred light print on black."""
    font, glyphs = _font(font_number), _glyphs(text)
    left, top, right, bottom = map(int, font.getbbox(glyphs))
    image = Image.new("L", (right - left + 2 * _MARGIN, bottom - top + 2 * _MARGIN))
    ImageDraw.Draw(image).text((_MARGIN - left, _MARGIN - top), glyphs, 255, font)
    return np.asarray(image.filter(ImageFilter.GaussianBlur(0.8)))


def _glyphs(text: str) -> str:
    """Joined letter forms in left-to-right order, so that Pillow needs no shaping library."""
    backwards = _reshaper().reshape(text)[::-1]
    return re.sub(r"[\da-zA-Z]+", lambda run: run[0][::-1], backwards).replace("\u200c", "")


@cache
def _reshaper() -> ArabicReshaper:
    return ArabicReshaper({"use_unshaped_instead_of_isolated": True})


@cache
def _font(number: int) -> ImageFont.FreeTypeFont:
    package, name = _FONTS[number]
    path = str(files(package) / name)
    return ImageFont.truetype(path, _SIZE, layout_engine=ImageFont.Layout.BASIC)
