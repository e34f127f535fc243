"""Read a template's YAML file. Every mistake is named with its line and its field."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode
from yaml.constructor import SafeConstructor

from fahr.errors import FahrError, naming
from fahr.files.decoding import read_text
from fahr.files.wordlists import read_words
from fahr.forms.template import DOUBTFUL, ERROR, PATH, TEMPLATE, Blank, Field, Template
from fahr.imaging.decode import decode
from fahr.imaging.files import is_image, pages
from fahr.text.checks import CHECKS
from fahr.text.language import check_language
from fahr.text.normalize import trimmed
from fahr.text.pattern import Pattern

SMALLEST_SIDE = 5  # pixels, of a box or a cell
KEYS = "blank", "language", "fields"
FIELD_KEYS = "box", "page", "lexicon", "pattern", "check", "cells", "tick"
TAKEN_NAMES = re.compile(rf"{PATH}( \d+)?|{DOUBTFUL}|{ERROR}|{TEMPLATE}")


class _Mistake(FahrError):
    def __init__(self, node: Node, cause: str) -> None:
        super().__init__(cause)
        self.line = node.start_mark.line + 1


def load_template(path: str | PathLike[str]) -> Template:
    """One error names the mistakes of all fields."""
    path = Path(path)
    root = _parsed(path)
    try:
        given = _settings(root, KEYS, required=("blank", "fields"))
        with _at(given["blank"]):
            names = [str(_beside(path, name)) for name in _texts(given["blank"])]
            blanks = tuple(open_blank(page) for name in names for page in pages(name))
        with _at(given.get("language", root)):
            check_language(language := _text(given["language"]) if "language" in given else None)
        if not (entries := _entries(given["fields"], "each field's name, and then its box")):
            raise _Mistake(given["fields"], "there are no fields")
    except _Mistake as mistake:
        raise FahrError(f"{path}, line {mistake.line}: {mistake}") from None
    fields, mistakes = [], []
    for name, (key, node) in entries.items():
        try:
            fields.append(_field(key, node, path, blanks))
        except _Mistake as mistake:
            mistakes.append(f"{path}, line {mistake.line}, field {name}: {mistake}")
    template = Template(path, blanks, tuple(fields), language)
    firsts: dict[object, Field] = {}
    for field in fields:
        if (first := firsts.setdefault((field.page, field.box), field)) is not field:
            mistakes.append(f"{template.place_of(field)}: it has the same box as {first.name}")
    if mistakes:
        raise FahrError("\n".join(mistakes))
    return template


def open_blank(page: str) -> Blank:
    with naming(page):
        return Blank(page, *decode(page))


def _parsed(path: Path) -> Node:
    """Nodes know their lines, and keep a text such as 007 or `no` as it was typed."""
    if path.is_dir() or is_image(path):
        raise FahrError(f"{path}: not a template; `fahr form --draft BLANK` writes one")
    text = read_text(path)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark: Any = error.context_mark if "flow" in str(error.context) else error.problem_mark
        line = text.split("\n")[mark.line].strip()
        hint = "; put a pattern in single quotes" if "pattern" in line else ""
        cause = f"not valid YAML ({error.problem}){hint}\n  {line}".rstrip()
        raise FahrError(f"{path}, line {mark.line + 1}: {cause}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise FahrError(f"{path}: not valid YAML ({error})") from None
    if root is None:
        raise FahrError(f"{path}: the file is empty")
    return root


def _field(key: Node, node: Node, path: Path, blanks: tuple[Blank, ...]) -> Field:
    if TAKEN_NAMES.fullmatch(name := _text(key)):
        raise _Mistake(key, "the table of answers has a column of that name; choose another")
    given = _settings(node, FIELD_KEYS, required=("box",))
    page = _count(given["page"], "page", len(blanks)) if "page" in given else 1
    box = _box(given["box"], blanks[page - 1].size)
    field = Field(name, box, page, line=key.start_mark.line + 1)
    if "cells" in given:
        most = (box[2] - box[0]) // SMALLEST_SIDE
        field = replace(field, cells=_count(given["cells"], "cells", most))
    if "pattern" in given:
        with _at(given["pattern"]):
            field = replace(field, pattern=Pattern(_text(given["pattern"])).expression)
    if "check" in given:
        field = replace(field, check=_one_of(given["check"], CHECKS, "check"))
    if "lexicon" in given:
        with _at(given["lexicon"]):
            field = replace(field, lexicon=_words(given["lexicon"], path))
    if "tick" in given:
        if (tick := SafeConstructor.bool_values.get(_text(given["tick"]).lower())) is None:
            raise _Mistake(given["tick"], "tick is true or false")
        if tick and not field.is_free_text:
            raise _Mistake(given["tick"], "a tick box has no lexicon, pattern, check or cells")
        field = replace(field, tick=tick)
    return field


def _box(node: Node, size: tuple[int, int]) -> tuple[int, int, int, int]:
    try:
        left, top, right, bottom = (round(float(side)) for side in _texts(node))
    except (ValueError, OverflowError):
        raise _Mistake(node, "a box is four numbers: [left, top, right, bottom]") from None
    if min(right - left, bottom - top) < SMALLEST_SIDE:
        cause = f"the box is {right - left} wide and {bottom - top} high"
        raise _Mistake(node, f"{cause}; give [left, top, right, bottom] in pixels")
    if min(left, top) < 0 or right > size[0] or bottom > size[1]:
        raise _Mistake(node, f"the box goes outside the blank form ({size[0]} x {size[1]} pixels)")
    return left, top, right, bottom


def _words(node: Node, template: Path) -> tuple[str, ...]:
    """From a file, or from a list in place."""
    listed = isinstance(node, SequenceNode)
    return tuple(_texts(node) if listed else read_words(_beside(template, _text(node))))


def _beside(template: Path, name: str) -> Path:
    """A template that was written on Windows also works elsewhere."""
    path = template.parent / name
    return path if path.exists() else template.parent / name.replace("\\", "/")


def _settings(node: Node, keys: Collection[str], required: Collection[str]) -> dict[str, Node]:
    entries = _entries(node, f"the keys {', '.join(keys)}")
    given = {_one_of(key, keys, "key"): value for key, value in entries.values()}
    for key in required:
        if key not in given:
            raise _Mistake(node, f"`{key}` is missing")
    return given


def _entries(node: Node, expected: str) -> dict[str, tuple[Node, Node]]:
    if not isinstance(node, MappingNode):
        raise _Mistake(node, f"expected {expected}")
    names = [_text(key) for key, _ in node.value]
    for place, (key, _) in enumerate(node.value):
        if names[place] in names[:place]:
            raise _Mistake(key, f"{names[place]} is given twice")
    merged = MappingNode(node.tag, list(node.value), node.start_mark)
    try:
        SafeConstructor().flatten_mapping(merged)
    except (yaml.YAMLError, RecursionError):
        raise _Mistake(node, "<< takes the anchor of other keys and values") from None
    return {_text(key): (key, value) for key, value in merged.value}


def _one_of(node: Node, names: Collection[str], kind: str) -> str:
    if (name := _text(node)) in names:
        return name
    close = get_close_matches(name.lower(), names, 1)
    advice = f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"
    raise _Mistake(node, f"unknown {kind} {name!r}; {advice}")


def _count(node: Node, key: str, most: int) -> int:
    text = _text(node)
    if not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= most):
        raise _Mistake(node, f"{key} is a whole number from 1 to {most}, not {text}")
    return int(text)


def _texts(node: Node) -> list[str]:
    items = node.value if isinstance(node, SequenceNode) else [node]
    if not items:
        raise _Mistake(node, "the list is empty")
    return [_text(item) for item in items]


def _text(node: Node) -> str:
    if not isinstance(node, ScalarNode):
        raise _Mistake(node, "expected one value; put a text with brackets in single quotes")
    if not (text := trimmed(node.value)):
        raise _Mistake(node, "a value is missing")
    return text


@contextmanager
def _at(node: Node) -> Iterator[None]:
    """Give an error the line of this node."""
    try:
        yield
    except _Mistake:
        raise
    except FahrError as error:
        raise _Mistake(node, str(error)) from error
