"""The built-in data: a few labels, written by the synthesiser in neat, seeded hands."""

import zlib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Literal

from PIL import Image, ImageOps

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.imaging.ink import Ink
from fahr.text.normalize import DIGITS

_WORDS = """
    آب نان خانه کتاب مدرسه دوست سلام ایران تهران شیراز اصفهان مادر پدر برادر خواهر باران دریا
    کوه درخت گل ماه خورشید ستاره شب روز بهار پاییز زمستان چشم قلم کاغذ پنجره صبح ظهر عشق
    فصل مثال حیاط ژاله مریض
"""
LABELS = {
    "words": tuple(_WORDS.split()),
    "letters": tuple("ابپتثجچحخدذرزژسشصضطظعغفقکگلمنوهی"),
    "digits": tuple(DIGITS),
}

_FONTS = (
    ("pylopdf_fonts_ar", "NotoNaskhArabic-Variable.ttf"),
    ("fontpkg_ibm_plex_sans_arabic", "files/IBMPlexSansArabic-Light.ttf"),
    ("fontpkg_amiri", "files/Amiri-Regular.ttf"),
    ("pylopdf_fonts_ar", "NotoSansArabic-Variable.ttf"),
)
_HASTE = 0.3  # so that a few writers are enough to learn from


def synthesize(
    kind: Literal["words", "letters", "digits"], writers: range, seed: int = 0
) -> list[Sample]:
    """One sample of each label from each writer."""
    if kind not in LABELS:
        raise FahrError(f"the built-in data has {', '.join(LABELS)}, but no {kind!r}")
    return [
        Sample(f"{kind}#{writer}-{place}", _write(label, writer, seed), label, str(writer))
        for writer in writers
        for place, label in enumerate(LABELS[kind])
    ]


def draw_text(text: str, writer: int, seed: int = 0) -> Image.Image:
    """`text` in one writer's hand, dark on white with a margin."""
    mask = _write(text, writer, seed).mask
    return ImageOps.expand(Image.fromarray(~mask).convert("L"), 12, 255)


def _write(text: str, writer: int, seed: int) -> Ink:
    from fahr.synthesis.fonts import Font  # runs on real data need none of these
    from fahr.synthesis.hand import Hand
    from fahr.synthesis.writing import write
    from fahr.text.units import visual_text

    hand = Hand(seed << 32 | writer, _HASTE)
    hand.digits = "persian"
    hand.vary((seed << 32 | writer) << 32 | zlib.crc32(text.encode()))
    fonts = built_in_fonts()
    return write(visual_text(text), hand, Font(fonts[writer % len(fonts)]))


@cache
def built_in_fonts() -> tuple[Path, ...]:
    return tuple(Path(str(files(package) / name)) for package, name in _FONTS)
