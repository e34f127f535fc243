"""Lay out a line: pieces of words that drift, overlap and stack, numbers, and slips of the pen."""

from collections.abc import Iterator, Sequence
from string import ascii_letters

import numpy as np

from fahr.errors import FahrError
from fahr.imaging.ink import Ink
from fahr.synthesis.fonts import Font
from fahr.synthesis.hand import Hand
from fahr.synthesis.inking import ink
from fahr.synthesis.pen import upright, write_mark, write_piece, write_sign
from fahr.synthesis.shapes import Stroke
from fahr.text.forms import joins
from fahr.text.normalize import DIGITS, ZWNJ

LETTERS = "اآأإبپتثجچحخدذرزژسشصضطظعغفقکگلمنوؤهةۀيىئء"
SIGNS = '.،,؛:؟!()«»"-/%'
FOREIGN = ascii_letters + "@=+×[]"
UNITS = LETTERS + DIGITS + SIGNS + FOREIGN + " " + ZWNJ
_FROM_FONTS = DIGITS[1:4] + "۵۶۸۹()" + FOREIGN  # Nastaliq fonts have Urdu's 4 and 7


def write(text: str, hand: Hand, font: Font | None = None) -> Ink:
    """`text` is in `UNITS`, as they lie on the paper from right to left.

    The letters' bodies come from the font, or else from the table of pen paths. A font may also
    have characters beyond `UNITS`.
    """
    strokes: list[Stroke] = []
    edge, level, gap, last, pen_at = 0.0, 0.0, 0.0, "", 0j
    for piece in _pieces(text):
        if piece == " ":
            gap, level = hand.space * hand.factor(0.3), hand.normal(0.7)
            if hand.hasty and hand.sometimes(0.03):  # as between the columns of a list
                gap += hand.chance.uniform(10, 50)
            if hand.sometimes(0.012):
                strokes += [stroke + edge + gap for stroke in _crossed_out(hand)]
                edge = _extent(strokes[-2:])[1]
        elif piece == ZWNJ:
            gap += hand.half_space * (hand.space - hand.gap)
        else:
            drawn = _drawn(piece, hand, font)
            if last and last in "رزژو" and gap < 3:  # the next piece starts over the tail
                gap -= hand.chance.uniform(0, 2.5) * (hand.haste + hand.flourish)
            drift = 0.25 if piece in FOREIGN else 0.6 + 0.7 * hand.flourish
            level = 0.5 * level + hand.normal(drift)
            start, end = _extent(drawn, overhangs=piece[0] in LETTERS)
            drawn = [stroke + complex(edge + gap - start, level) for stroke in drawn]
            linkable = not font and last in ("د", "و", "ا") and piece[0] in LETTERS and gap < 3
            if linkable and hand.sometimes(0.15 * hand.flourish):
                strokes.append(np.array([pen_at, drawn[0][0]]))  # as Shekasteh joins them
            strokes, pen_at = strokes + drawn, drawn[0][-1]
            edge += max(gap + end - start, 0)
            gap, last = _gap_after(piece, hand), piece[-1]
    return Ink.of(ink(strokes + _strays(edge, hand), hand))


def _gap_after(piece: str, hand: Hand) -> float:
    if piece in ascii_letters:
        return hand.latin_gap + hand.normal(0.3)
    return (hand.digit_gap if piece.isdigit() else hand.gap) + hand.normal(0.7)


def _pieces(text: str) -> Iterator[str]:
    start = 0
    for end in range(1, len(text) + 1):
        if end == len(text) or not joins(text[end - 1], text[end]):
            yield text[start:end]
            start = end


def _drawn(piece: str, hand: Hand, font: Font | None) -> list[Stroke]:
    if piece in DIGITS + SIGNS + FOREIGN:
        printed = piece in FOREIGN or (hand.hasty and hand.digits == "persian")
        if font and printed and piece in _FROM_FONTS and font.has(piece):
            return upright(piece, font.write_piece(piece, hand), hand)
        return write_sign(piece, hand)
    # Fonts give a lone heh the shape that it has in lists.
    strokes = font.write_piece(piece, hand) if font and piece != "ه" else []
    if not strokes and piece.strip(LETTERS):
        raise FahrError(f"cannot write {piece!r}")
    descent = hand.normal(0.05) + (hand.descent / 3 if strokes else hand.descent)
    strokes = strokes or write_piece(piece, hand)
    start, end = _extent(strokes)
    size, descent = hand.factor(0.1), descent * min(1, 20 / (end - start + 1))
    return [
        size * (s + (s.real - (start + end) / 2).astype(complex) * -1j * descent) for s in strokes
    ]


def _extent(strokes: Sequence[Stroke], overhangs: bool = True) -> tuple[float, float]:
    """From where to where a piece takes room: bars and high tails may hang over its neighbours."""
    points = np.concatenate(strokes)
    low = points.real[points.imag < max(6.5, points.imag.min() + 4)] if overhangs else points.real
    return low.min(), low.max()


def _crossed_out(hand: Hand) -> list[Stroke]:
    [word, *_] = write_piece("".join(hand.chance.choices("بسعلمحف", k=3)), hand)
    start, end = _extent([word])
    turns = hand.chance.randint(5, 14)
    zigzag = np.arange(turns) % 2
    if hand.chance.random() < 0.5:
        scribble = start + zigzag * (end - start) + 1j * np.linspace(-1, 4, turns)
    else:
        scribble = np.linspace(start, end, turns) - 3 * zigzag + 1j * (6 * zigzag - 1)
    return [word, scribble + hand.noise.normal(0, 0.6, 2 * turns).view(complex)]


def _strays(length: float, hand: Hand) -> list[Stroke]:
    """Specks, the tips of the lines above and below, and what is left of a ruled line."""
    strays = []
    untidiness, uniform = min(hand.haste, 1) ** 2 * (hand.haste >= 0.4), hand.chance.uniform
    while hand.chance.random() < min(0.05 + length / 500, 0.55) * untidiness:
        place = complex(uniform(0, length), hand.chance.choice([-1, 1]) * uniform(7.5, 13) + 3)
        tip = hand.chance.choice(["dot", "dot", "slash", "madda", "two dots", "tail", "tanwin"])
        strays += write_mark(tip, place, hand)
    if hand.chance.random() < 0.05 * untidiness:
        starts = hand.noise.uniform(0, length, int(length / 15)) + 1j * hand.normal(2)
        strays += [start + np.array([0, uniform(1, 5)]) for start in starts]
    return strays
