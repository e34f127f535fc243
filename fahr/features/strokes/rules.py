"""The letter tables: for each letter its dots, and the primitives that a pen draws it with."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np
import yaml
from msgspec import Meta

from fahr.errors import FahrError
from fahr.features.strokes.dots import PLACES
from fahr.features.strokes.lines import Points
from fahr.features.strokes.pen import Move
from fahr.text.normalize import label_key

TABLES = Path(__file__).with_name("tables")
# Model files and the synthesiser rely on the entries of an edition: add entries, never edit them.
EDITION = 2

_MARKS = {  # how many dots a mark looks like, and how many bars
    "1": (1.0, 0.0),
    "2": (2.0, 0.0),
    "3": (3.0, 0.0),
    "hamza": (2.5, 0.0),
    "madda": (2.5, 0.0),
    "bar": (2.0, 1.0),
    "bars": (4.0, 2.0),
}
_SIZE = r"(0*[1-9]\d*)"
_PRIMITIVE = re.compile(rf"([HSVBCDUOhsvbcdu]){_SIZE}(?:x{_SIZE})?(?:@(\d+))?([*o])?")
_ALL_TEXT = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # or the digit 1 would be a number


class Family(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """An entry of a table: letters that share a body and differ in their dots."""

    letters: Annotated[dict[str, str], Meta(min_length=1)]
    shapes: Annotated[list[str], Meta(min_length=1)]
    pens: tuple[Annotated[float, Meta(ge=0)], Annotated[float, Meta(gt=0)]] = (0.0, 1000.0)
    cost: float = 0.0
    dots_at: Annotated[float, Meta(ge=-0.5, le=1.5)] = 0.5
    edition: Annotated[int, Meta(ge=1, le=EDITION)] = 1


@dataclass(frozen=True)
class Rule:
    """A letter vector: one way to write one letter."""

    letter: str
    shape: str
    dots: str  # as the table words it; the next three say what that means
    count: float
    bars: float
    place: str
    pens: tuple[float, float]  # the range of the body's longer side, in pen widths
    cost: float  # added for a rare letter or a careless shape
    dots_at: float  # from the left edge of the body, 0, to its right edge, 1


def read_table(path: Path, text: str | None = None, edition: int = EDITION) -> list[Rule]:
    """Each letter of each family, with each of the family's shapes.

    `text` stands in for the file's contents. Families of a later `edition` are left out.
    """
    try:
        entries = yaml.load(path.read_text("utf-8") if text is None else text, _ALL_TEXT)
        families = msgspec.convert(
            entries, Annotated[list[Family], Meta(min_length=1)], strict=False
        )
        for shape in (shape for family in families for shape in family.shapes):
            _parse_shape(shape)
        if not (families := [family for family in families if family.edition <= edition]):
            raise FahrError(f"every entry is of a later edition than {edition}")
        return [
            Rule(label_key(letter), shape, dots, *_parse_dots(dots), f.pens, f.cost, f.dots_at)
            for f in families
            for letter, choices in f.letters.items()
            for dots in choices.split(" or ")
            for shape in f.shapes
        ]
    except OSError as error:
        raise FahrError(f"{path}: cannot read: {error.strerror}") from error
    except (FahrError, yaml.YAMLError, msgspec.ValidationError, UnicodeDecodeError) as error:
        raise FahrError(f"{path}: {' '.join(str(error).split())}") from error


def draw(shape: str) -> list[Move]:
    """The pen's moves for a shape such as "V3 U8x3 v2"."""
    moves, pen = [], 0j
    for (name, width, height, hour, trait), seen_as in zip(
        _parse_shape(shape), names(shape), strict=True
    ):
        outline = _outline(name.upper(), int(width), int(height or width), int(hour or 6))
        outline = outline[::-1] if name.islower() else outline
        corners = (outline - outline[0] + pen).tolist()
        moves.append(Move(corners, seen_as * (len(corners) - 1), onward=True, thick=trait == "*"))
        pen = corners[-1]
    return moves


def names(shape: str) -> str:
    """The paper's notation for a shape: "VUV" for "V3 U8x3 v2"."""
    return "".join("O" if trait == "o" else name.upper() for name, *_, trait in _parse_shape(shape))


def _parse_shape(shape: str) -> list[tuple[str, ...]]:
    primitives = []
    for word in shape.split() or [""]:
        if not (match := _PRIMITIVE.fullmatch(word)):
            raise FahrError(f"bad primitive {word!r} in {shape!r}: write V8, S2x5, U8x3 or O4@6")
        primitives.append(match.groups(""))
    return primitives


def _parse_dots(text: str) -> tuple[float, float, str]:
    if text == "none":
        return 0.0, 0.0, PLACES[0]
    kind, _, place = text.partition(" ")
    if kind not in _MARKS or place not in PLACES:
        kinds, places = ", ".join(_MARKS), ", ".join(PLACES)
        raise FahrError(f"bad dots {text!r}: write none, or one of {kinds} and one of {places}")
    return *_MARKS[kind], place


def _outline(name: str, width: int, height: int, hour: int) -> Points:
    """A primitive in a box of this size, drawn leftwards or downwards; a loop runs clockwise."""
    lines = {"H": (-width, 0), "V": (0, height), "S": (-width, height), "B": (width, height)}
    if name in lines:
        return np.array([0, complex(*lines[name])])
    turn = np.linspace(0, np.pi, 13)
    bulge, span, clock = np.sin(turn), -np.cos(turn) / 2, hour * np.pi / 6 + 2 * turn
    x, y = {
        "C": (-bulge, span),
        "D": (bulge, span),
        "U": (-span, bulge),
        "O": (np.sin(clock) / 2, -np.cos(clock) / 2),
    }[name]
    return width * x + 1j * height * y
