"""Letters from the table of pen paths, joined into the pieces of a word."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from fahr.synthesis.hand import Hand
from fahr.synthesis.inking import unproportioned
from fahr.synthesis.shapes import Shape, Stroke, corners, table, templates
from fahr.text.forms import FORMS
from fahr.text.normalize import DIGITS

_BODIES = str.maketrans("آأإپتثجچخذزژشضظغةۀؤئيیك", "ااابببحححدررسصطعههوىىىک")
_JOINED_BODIES = str.maketrans("نىقگ", "ببفک")
_ABOVE = {
    **dict.fromkeys("خذزضظغفن", "dot"),
    **dict.fromkeys("تقة", "two dots"),
    **dict.fromkeys("ثژش", "three dots"),
    **dict.fromkeys("أؤئۀ", "hamza"),
    "آ": "madda",
}
_BELOW = {"ب": "dot", "ج": "dot", "ي": "two dots", "پ": "three dots", "چ": "three dots"}
_BELOW |= {"إ": "hamza"}
_SWEEPING = {"bowl", "dish", "tail", "belly", "wave", "ye", "keel", "cup", "madda", "slash"}
_LOOPED = {"head", "loop", "knot", "eye", "eye-alone", "eyelet", "meem", "oval", "م", "ه"}

Points = TypeVar("Points", complex, Stroke)


@dataclass
class _Glyph:
    """One letter or ligature as it was drawn this time."""

    path: Stroke
    extras: list[Stroke] = field(default_factory=list)
    anchors: list[complex] = field(default_factory=list)
    dotted: bool = False

    def scaled(self, wide: float, high: float) -> "_Glyph":
        def scale(points: Points) -> Points:
            return points.real * wide + points.imag * (1j * high)

        return _Glyph(
            scale(self.path), [*map(scale, self.extras)], [*map(scale, self.anchors)], self.dotted
        )


def write_piece(letters: str, hand: Hand) -> list[Stroke]:
    """Letters that join, in one stroke, and then their dots and bars."""
    path: list[Stroke] = []
    extras: list[Stroke] = []
    baselines = []
    for group, name in _groups(letters, hand):
        glyph = _draw(name, hand)
        if name.endswith("isolated") and group in templates() and hand.sometimes(0.25):
            glyph = _Glyph(_template(group, glyph.path, hand)) if group not in "کگ" else glyph
        if hand.unevenness:
            glyph = glyph.scaled(hand.factor(hand.unevenness), hand.factor(hand.unevenness))
        shift = 0j
        if path:
            path.append(_join(path[-1][-1], hand))
            shift = path[-1][-1] - glyph.path[0]
        path.append((glyph.path + shift)[bool(path) :])
        extras += [stroke + shift for stroke in (*glyph.extras, *_marks(group, glyph, hand))]
        baselines.append(shift.imag)
    if letters == "لله" and hand.sometimes(0.7):
        extras += write_mark("shadda", path[-1][0].real - 1 + 11j, hand)
    level = 1j * (0.6 * baselines[-1] + 0.4 * sum(baselines) / len(baselines))
    return [stroke - level for stroke in (np.concatenate(path), *extras)]


def write_sign(character: str, hand: Hand) -> list[Stroke]:
    """A digit, a punctuation mark or a Latin letter."""
    glyph = _draw(f"{character} {hand.digits if character.isdigit() else 'sign'}", hand)
    persian = hand.digits == "persian" and character in DIGITS[1:]
    if persian and hand.sometimes(0.2 if hand.hasty else 0.4):
        glyph = _Glyph(_template(character, glyph.path, hand))
    return upright(character, [glyph.path, *glyph.extras], hand)


def upright(character: str, strokes: list[Stroke], hand: Hand) -> list[Stroke]:
    """Digits, signs and Latin letters do not have the slant and proportions of Arabic letters."""
    if character.isdigit() or character == "/":
        size, slant = hand.digit_size * hand.factor(0.1), hand.digit_slant + hand.normal(0.08)
        if character == "/" and hand.hasty:  # an upright one would be a ۱
            slant = min(slant, 0) - 0.05
        wide = ((s.real * hand.digit_width).astype(complex) + (s.imag - 4) * 1j for s in strokes)
        strokes = [s * size + 3j for s in wide]
    elif character.isascii() and (character.isalpha() or character in "@=+"):
        size, slant = hand.digit_size**0.5 * hand.factor(0.06), -abs(hand.digit_slant)
        strokes = [s * size for s in strokes]
    else:
        return [s - 0.5 * hand.slant * s.imag for s in strokes]
    return [unproportioned(s + slant * s.imag, hand) for s in strokes]


def write_mark(name: str, place: complex, hand: Hand) -> list[Stroke]:
    """Dots, a hamza or the like, near a place. A hasty hand leaves one out now and then."""
    if hand.sometimes(0.15 if name == "hamza" else 0.02):
        return []
    glyph = _draw(name, hand)
    place += hand.offset(0.9, 0.6) + hand.mark_drift
    place += 1j * hand.mark_lift * (1 if place.imag > 2 else -0.4)
    strokes = [stroke * hand.mark_size + place for stroke in (glyph.path, *glyph.extras)]
    return [s for s in strokes if abs(s - s[0]).max() > 1 or hand.chance.random() > hand.lost_dots]


def _groups(letters: str, hand: Hand) -> Iterator[tuple[str, str]]:
    """The letters, alone or in ligatures, each with the name of its entry in the table."""
    place, entries = 0, table(hand.hasty)
    while place < len(letters):
        pair, name = letters[place : place + 2], _entry(letters, place, 2)
        liked = name.startswith("لا") or hand.chance.random() < hand.ligatures
        if not (len(pair) == 2 and name in entries and liked):
            pair, name = pair[0], _entry(letters, place, 1)
            own = f"{pair} {name.split()[1]} dotted"
            name = own if own in entries and hand.chance.random() < hand.ligatures / 2.5 else name
        yield pair, name
        place += len(pair)


def _entry(letters: str, place: int, count: int) -> str:
    bodies = letters.translate(_BODIES)
    bodies = bodies[:-1].translate(_JOINED_BODIES) + bodies[-1]
    form = FORMS[(place > 0) + 2 * (place + count < len(letters))]
    return f"{bodies[place : place + count]} {form}"


def _draw(name: str, hand: Hand) -> _Glyph:
    variant = hand.habit(name, table(hand.hasty)[name])
    if isinstance(variant, Shape):
        glyph = _bent(variant, hand, hand.loops if name.split()[0] in _LOOPED else 1)
        if name.split()[0] in _SWEEPING:
            glyph.path = _grown(glyph.path, glyph.path[0], hand)
            glyph.anchors = [_grown(anchor, glyph.path[0], hand) for anchor in glyph.anchors]
        elif name.startswith(("ک", "kaf")):
            away = hand.bar_gap * (complex(-0.7, 0.7) + hand.offset(0.4, 0.2))
            glyph.extras = [_grown(bar, bar[-1], hand, 1.1) + away for bar in glyph.extras]
        return glyph
    glyph = _draw(variant[0], hand)
    for part in (_draw(name, hand) for name in variant[1:]):
        shift = glyph.path[-1] - part.path[0]
        glyph.path = np.concatenate([glyph.path, part.path[1:] + shift])
        glyph.extras += [stroke + shift for stroke in part.extras]
        glyph.anchors += [anchor + shift for anchor in part.anchors]
        glyph.dotted |= part.dotted
    return glyph


def _grown(points: Points, root: complex, hand: Hand, most: float = 0.85) -> Points:
    return root + (points - root) * (1 + most * hand.flourish)


def _bent(shape: Shape, hand: Hand, zoom: float = 1) -> _Glyph:
    """Under a random linear map, with each point a little off."""
    turn = zoom * hand.factor(0.16) * complex(1, hand.normal(0.08))
    skew = hand.offset(0.11, 0.08)
    strokes: list[Stroke] = []
    for stroke in shape.strokes:
        size = min(abs(stroke[1:] - stroke[:-1]).max(), 2.5)
        slips = hand.noise.normal(0, 0.085 * size * hand.haste, 2 * len(stroke)).view(complex)
        landing = hand.offset(0.5, 0.45) if strokes and size > 1 else 0  # after the pen lifted
        strokes.append(stroke * turn + stroke.conj() * skew + slips + landing)
    anchors = [] if shape.anchor is None else [shape.anchor * turn]
    return _Glyph(strokes[0], strokes[1:], anchors, shape.dotted)


def _template(character: str, like: Stroke, hand: Hand) -> Stroke:
    """One of the paths of `primitives`, in the place of another path."""
    low, high = corners(like)
    path = hand.chance.choice(templates()[character]) * max((high - low).real, (high - low).imag)
    return _bent(Shape((path + (low + high) / 2,)), hand).path


def _join(start: complex, hand: Hand) -> Stroke:
    length = hand.join * hand.factor(0.5)
    if hand.chance.random() < hand.stretching:
        length += hand.chance.uniform(2, 12)
    end = complex(length, hand.normal(0.08) * length)
    return start + np.array([end / 2 - 0.04j * length, end] if length > 2 else [end])


def _marks(letters: str, glyph: _Glyph, hand: Hand) -> Iterator[Stroke]:
    if glyph.dotted:
        return
    low, high = corners(glyph.path)
    for place, letter in enumerate(letters):
        x = low.real + (high - low).real * (place + 0.5) / len(letters)
        # Of a ligature's letters, only the one that is meant gets the anchor.
        anchors = glyph.anchors if len(letters) == 1 or (letters[0] == "ل") == place else []
        if letter in _ABOVE:
            above = (anchor for anchor in anchors if anchor.imag > low.imag + 1)
            dip = 1.5 if high.real - low.real > 6 else 0  # into a dish
            spot = next(above, complex(x, high.imag + 2 - dip))
            yield from write_mark(_ABOVE[letter], spot, hand)
        elif letter in "جچ" and high.imag - low.imag > 7.5 and len(letters) == 1:
            yield from write_mark(_BELOW[letter], complex(x - 0.5, low.imag + 3.5), hand)
        elif letter in _BELOW:
            yield from write_mark(_BELOW[letter], complex(x, low.imag - 2.1), hand)
        elif letter == "گ":
            bar = glyph.extras[0] if glyph.extras else glyph.path[:2]
            middle = bar.mean() + 0.6 + 1.7j + hand.offset(0.6, 0.3)
            second = (bar - bar.mean()) * hand.chance.uniform(0.35, 0.9) + middle
            yield np.append(second, bar[-1]) if hand.sometimes(0.35) else second
        if hand.sometimes(0.012):
            yield from write_mark("vowel", complex(x, max(high.imag, 4) + 3), hand)
    if letters[-1] == "ا" and hand.sometimes(0.04):
        yield from write_mark("tanwin", high + 1 + 1j, hand)
