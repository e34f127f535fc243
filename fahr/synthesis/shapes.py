"""The tables of pen paths, with the digits and lone letters of `primitives`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray

from fahr.features.strokes import rules

Stroke = NDArray[np.complex128]


@dataclass(frozen=True, slots=True)
class Shape:
    strokes: tuple[Stroke, ...]  # the first one joins its neighbours
    anchor: complex | None = None  # where the dots go
    dotted: bool = False  # the stroke itself stands for the dots


Variant = Shape | tuple[str, ...]  # or the entries that it is made of


@cache
def table(hasty: bool = False) -> dict[str, list[Variant]]:
    """Each entry's variants, the likelier ones repeated. A `hasty` hand has more of them."""
    entries: dict[str, list[Variant]] = {}
    for file in ["shapes.yaml", "hasty.yaml"][: 1 + hasty]:
        text = Path(__file__).with_name(file).read_text("utf-8")
        for names, variants in yaml.safe_load(text).items():
            for name in [names] if names.endswith(" sign") else names.split("/"):
                for variant in variants:
                    times, _, path = variant.rpartition("* ")
                    entries.setdefault(name, []).extend([_parse(path)] * int(times or 1))
    return entries


@cache
def templates() -> dict[str, list[Stroke]]:
    """The pen paths of `primitives`, by character: centred, with a longer side of 1."""
    paths: dict[str, list[Stroke]] = {}
    for name in ("digits", "isolated"):
        for rule in rules.read_table(rules.TABLES / f"{name}.yaml", edition=1):
            points = -np.array([p for move in rules.draw(rule.shape) for p in move.corners])
            low, high = corners(points)
            side = max((high - low).real, (high - low).imag)
            paths.setdefault(rule.letter, []).append((points - (low + high) / 2) / side)
    return paths


def corners(points: Stroke) -> tuple[complex, complex]:
    """The lower right and the upper left corner of the points' box."""
    x, y = points.real.tolist(), points.imag.tolist()
    return complex(min(x), min(y)), complex(max(x), max(y))


def _parse(variant: str) -> Variant:
    if "," not in variant:
        return tuple(variant.split())
    path, at, anchor = variant.partition("@")
    strokes = tuple(np.array(list(map(_point, part.split()))) for part in path.split("|"))
    return Shape(strokes, _point(anchor) if anchor else None, dotted=bool(at and not anchor))


def _point(text: str) -> complex:
    return complex(*map(float, text.split(",")))
