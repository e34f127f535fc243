"""A font's own joined letters, thinned to the path of a pen."""

from dataclasses import dataclass
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
import uharfbuzz as hb
from skimage.morphology import skeletonize

from fahr.errors import FahrError
from fahr.synthesis.hand import Hand
from fahr.synthesis.pen import write_mark
from fahr.synthesis.shapes import Stroke

_PIXELS = 4  # to a unit, while a piece is thinned
_DOTS = {1: "dot", 2: "two dots", 3: "three dots"}


@dataclass(frozen=True)
class Font:
    path: Path

    @classmethod
    def at(cls, path: Path) -> "Font":
        """A font that is known to open."""
        _open(path)
        return cls(path)

    def has(self, letter: str) -> bool:
        return bool(_traced(self.path, letter)[0])

    def write_piece(self, letters: str, hand: Hand) -> list[Stroke]:
        """The piece's strokes, with the hand's own dots; none if the font lacks a letter."""
        strokes, dots = _traced(self.path, letters)
        marks = [mark for name, place in dots for mark in write_mark(name, place, hand)]
        return [*strokes, *marks]

    def typeset(self, word: str, pixels: float) -> np.ndarray | None:
        """A mask of the word as it is printed, at `pixels` to a unit; None if a letter lacks."""
        font, scale = _open(self.path)
        outlines = [outline * -scale * pixels for outline in _shaped(font, word)]
        return _filled(outlines)[0] if outlines else None


@cache
def _open(path: Path) -> tuple[hb.Font, float]:
    """The font, and the scale that makes its alef, or else its Latin l, 10 high."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FahrError(f"{path}: cannot read the font: {error.strerror}") from error
    if data.startswith(b"wOFF"):  # HarfBuzz reads only bare fonts
        try:
            from fontTools.ttLib import TTFont
        except ImportError as error:
            raise FahrError(f"{path}: a .woff font needs fahr's extra 'pretrain'") from error

        packed, bare = TTFont(BytesIO(data)), BytesIO()
        packed.flavor = None
        packed.save(bare)
        data = bare.getvalue()
    font = hb.Font(hb.Face(data))
    if not (alef := _shaped(font, "ا") or _shaped(font, "l")):
        raise FahrError(f"{path}: not a font with Arabic or Latin letters")
    return font, 10 / np.ptp(np.concatenate(alef).imag)


@cache
def _outlines(font: hb.Font, glyph: int) -> list[Stroke]:
    """A glyph's closed outlines, in the font's own coordinates."""
    outlines: list[list[complex]] = []

    def curve(*numbers: float) -> None:
        points = [outlines[-1][-1], *map(complex, numbers[:-1:2], numbers[1::2])]
        for share in (0.25, 0.5, 0.75, 1):
            between = np.array(points)
            while len(between) > 1:
                between = between[:-1] + share * np.diff(between)
            outlines[-1].append(between[0])

    pen = hb.DrawFuncs()
    pen.set_move_to_func(lambda x, y, _: outlines.append([complex(x, y)]))
    pen.set_line_to_func(lambda x, y, _: outlines[-1].append(complex(x, y)))
    pen.set_quadratic_to_func(curve)
    pen.set_cubic_to_func(curve)
    font.draw_glyph(glyph, pen, None)
    return [np.array(outline) for outline in outlines]


def _shaped(font: hb.Font, letters: str) -> list[Stroke]:
    """The outlines of joined letters, running leftwards; none if the font lacks one."""
    text = hb.Buffer()
    text.add_str(letters)
    text.guess_segment_properties()
    hb.shape(font, text)
    outlines, x = [], 0
    for glyph, at in zip(text.glyph_infos, text.glyph_positions, strict=True):
        if not glyph.codepoint:
            return []
        place = complex(x + at.x_offset, at.y_offset)
        outlines += [-(outline + place).conj() for outline in _outlines(font, glyph.codepoint)]
        x += at.x_advance
    return outlines


def _filled(outlines: list[Stroke]) -> tuple[np.ndarray, complex]:
    """The pixels inside outlines, and where the origin lies among them."""
    points = np.concatenate(outlines)
    origin = 2 + 2j - complex(points.real.min(), points.imag.min())
    winding = np.zeros((int(np.ptp(points.imag)) + 5, int(np.ptp(points.real)) + 5), np.int8)
    for outline in outlines:
        polygon = ((outline + origin) * 16).view(float).reshape(-1, 2).astype(np.int32)
        turn = 1 if cv2.contourArea(polygon, oriented=True) > 0 else -1
        inside = np.zeros_like(winding)
        cv2.fillPoly(inside, [polygon], turn, shift=4)
        winding += inside
    return winding != 0, origin


@lru_cache(maxsize=2**16)
def _traced(path: Path, letters: str) -> tuple[list[Stroke], list[tuple[str, complex]]]:
    """The strokes of a piece, and its groups of dots."""
    font, scale = _open(path)
    if not (outlines := _shaped(font, letters)):
        return [], []
    ink, origin = _filled([outline * scale * _PIXELS for outline in outlines])
    _, parts, stats, centres = cv2.connectedComponentsWithStats(ink.view(np.uint8))
    sides, areas = stats[:, 2:4], stats[:, 4]
    is_dot = (sides.max(1) < np.minimum(3.6 * _PIXELS, 1.4 * sides.min(1))) & (
        areas > 0.47 * sides.prod(1)
    )
    is_dot[[0, 1 + areas[1:].argmax()]] = False
    groups: list[list[complex]] = []
    for x, y in sorted(centres[is_dot].tolist()):
        dot = (complex(x, y) - origin) / _PIXELS
        near = [g for g in groups if len(g) < 3 and abs(g[-1] - dot) < 3]
        near[0].append(dot) if near else groups.append([dot])
    thin = skeletonize(ink & ~is_dot[parts]).view(np.uint8)
    # The outline of a line that is one pixel wide runs along it, there and back.
    walks = cv2.findContours(thin, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    paths = [(walk[::4, 0] @ np.array([1, 1j]) - origin) / _PIXELS for walk in walks]
    dots = [(_DOTS[len(group)], sum(group) / len(group)) for group in groups]
    return [np.append(path, path[0]) for path in paths], dots
