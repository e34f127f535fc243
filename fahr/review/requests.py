"""The bodies of the page's requests. Any other is refused."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from fahr.review.lines import Edit, Id, Text

Pixel = Annotated[int, Meta(ge=-(10**7), le=10**7)]
Point = tuple[Pixel, Pixel]


class Place(Struct):
    """Where the person is, for the next start."""

    view: Literal["pages", "queue"]
    page: Id
    line: Id | None
    language: Literal["en", "fa"]


class Save(Struct):
    edits: list[Edit] = []
    place: Place | None = None


class Join(Struct):
    lines: tuple[tuple[Id, Id], tuple[Id, Id]]  # each with its revision


class Draw(Struct):
    page: Id
    outline: tuple[Point, Point, Point, Point]


class WordInLine(Struct):
    """The line's text is `before + word + after`."""

    line: Id
    before: Text
    word: Text
    after: Text


class Typed(Struct):
    field: str
    text: Text


class Export(Struct):
    format: str
