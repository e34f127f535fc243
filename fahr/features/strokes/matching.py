"""How far stretches of sweeps are from the letters of a table."""

from dataclasses import dataclass
from itertools import groupby
from typing import Annotated

import torch
from msgspec import Meta, Struct
from torch import Tensor, nn
from torch.nn.functional import one_hot, pad

from fahr.features.strokes.dots import PLACES
from fahr.features.strokes.lines import PRIMITIVES
from fahr.features.strokes.outlines import outline_distances
from fahr.features.strokes.pieces import PEN
from fahr.features.strokes.rules import Rule, draw, names
from fahr.features.strokes.sweeps import OUTLINE, STEPS, Column, walk
from fahr.ops.dtw import warped_distance

Weight = Annotated[float, Meta(ge=0)]

# How far a mark in one of PLACES (row) serves a rule that asks for one of them (column).
_SERVES = ((1.0, 0.0, 0.3), (0.0, 1.0, 0.9), (0.9, 0.8, 1.0))
_SPANS_AT_ONCE = 512


class Weights(Struct, frozen=True, forbid_unknown_fields=True):
    """What each kind of difference from a rule costs, beside that in the pen's direction."""

    cells: Annotated[int, Meta(ge=2, le=STEPS)] = 24
    place: Weight = 1.0
    primitive: Weight = 0.2
    loop: Weight = 0.6
    swell: Weight = 0.6
    stretch: Weight = 0.25
    dots: Weight = 0.25
    size: Weight = 0.5


@dataclass(frozen=True)
class Spans:
    """Stretches of sweeps: (spans,) each."""

    sweep: Tensor
    start: Tensor
    stop: Tensor

    @classmethod
    def whole(cls, sweeps: Tensor) -> "Spans":
        each = torch.arange(len(sweeps), device=sweeps.device)
        return cls(each, torch.zeros_like(each), torch.full_like(each, STEPS))


class LetterTable(nn.Module):
    """The rules of one file, ready to be matched. `joined` letters are parts of a subword."""

    cells: Tensor  # (shapes, cells, features); the other buffers have one row for each rule
    shape: Tensor
    radius: Tensor
    letter: Tensor
    count: Tensor
    bars: Tensor
    place: Tensor
    pens: Tensor
    cost: Tensor

    def __init__(self, rules: list[Rule], weights: Weights, joined: bool) -> None:
        super().__init__()
        self.rules, self.weights, self.joined = rules, weights, joined
        self.letters = list(dict.fromkeys(rule.letter for rule in self.rules))
        shapes = list(dict.fromkeys(rule.shape for rule in self.rules))
        drawn = torch.from_numpy(walk([draw(shape) for shape in shapes]))
        cells, radii = self._describe(drawn, Spans.whole(drawn))
        shape = [shapes.index(rule.shape) for rule in self.rules]
        buffers = {
            "cells": cells,
            "shape": shape,
            "radius": radii[shape, 0],
            "letter": [self.letters.index(rule.letter) for rule in self.rules],
            "place": [PLACES.index(rule.place) for rule in self.rules],
        } | {
            name: [getattr(rule, name) for rule in self.rules]
            for name in ("count", "bars", "pens", "cost")
        }
        for name, values in buffers.items():
            self.register_buffer(name, torch.as_tensor(values), persistent=False)

    def forward(self, sweeps: Tensor, spans: Spans) -> Tensor:
        """(sweeps, STEPS, columns) to (spans, letters) costs: that of each letter's best rule."""
        shape, dots, size = self.differences(sweeps, spans)
        return self._best_rules(shape + dots + size)

    def outlines(self, sweeps: Tensor) -> Tensor:
        """(sweeps, STEPS, columns) to (sweeps, letters): the outline's cost, by the best rule."""
        return self._best_rules(outline_distances(sweeps[..., OUTLINE:], self.rules))

    def _best_rules(self, costs: Tensor) -> Tensor:
        best = costs.new_full((len(costs), len(self.letters)), torch.inf)
        return best.scatter_reduce(1, self.letter.expand_as(costs), costs, "amin")

    def differences(self, sweeps: Tensor, spans: Spans) -> tuple[Tensor, Tensor, Tensor]:
        """The costs of shape, dots and size, each (spans, rules)."""
        weights = self.weights
        cells, radii = self._describe(sweeps, spans)
        squares = [
            warped_distance(part, self.cells, weights.cells // 4, weights.stretch)
            for part in cells.split(_SPANS_AT_ONCE)
        ]
        share = (spans.stop - spans.start)[:, None] / STEPS
        shape = share * (torch.cat(squares).sqrt()[:, self.shape] + self.cost)

        places = sweeps[..., : Column.DX]
        box = (places.amax(1) - places.amin(1) + PEN)[spans.sweep]
        if self.joined:  # against the subword, whose box is about 12 by 18 of a table's units
            unit = (box.prod(1, keepdim=True) / (12 * 18)).sqrt()
            size = (radii / (unit * self.radius)).log().square()
        else:
            pens = box.amax(1, keepdim=True) / PEN
            size = (pens / pens.clamp(*self.pens.T)).log().abs().clamp_max(0.7)
        return shape, weights.dots * self._dots(sweeps, spans), weights.size * size

    def _dots(self, sweeps: Tensor, spans: Spans) -> Tensor:
        """(spans, rules): dots too many or too few in the rule's place, strays, and bars."""
        sums = pad(sweeps[..., Column.ABOVE : Column.BARS + 1].cumsum(1), (0, 0, 1, 0))
        dots, bars = (sums[spans.sweep, spans.stop] - sums[spans.sweep, spans.start]).split(3, 1)
        placed = (dots @ dots.new_tensor(_SERVES))[:, self.place] * (self.count > 0)
        strays = dots.sum(1, keepdim=True) - placed
        return (_felt(placed) - _felt(self.count)).abs() + _felt(strays) + (bars - self.bars).abs()

    def _describe(self, sweeps: Tensor, spans: Spans) -> tuple[Tensor, Tensor]:
        """Each span as (spans, cells, features), weighted and free of size; (spans, 1) radii."""
        weights = self.weights
        kinds = one_hot(sweeps[..., Column.PRIMITIVE].long(), len(PRIMITIVES))
        swell = sweeps[..., Column.SWELL, None]
        loop = torch.maximum(weights.loop * kinds[..., -1:], 0.8 * weights.loop * swell)
        steps = [
            sweeps[..., : Column.PRIMITIVE],
            weights.primitive * kinds[..., :-1],
            loop,
            weights.swell * swell,
        ]
        cells = _cell_means(torch.cat(steps, 2), spans, weights.cells)
        places = cells[..., :2] - cells[..., :2].mean(1, keepdim=True)
        spreads = places.square().mean(1, keepdim=True) + 1e-4
        squared_radii = spreads.sum(2, keepdim=True)
        # Mostly one scale for both axes, so that tall and wide stay different.
        places = places / (0.7 * squared_radii + 0.6 * spreads).sqrt()
        return torch.cat([weights.place * places, cells[..., 2:]], 2), squared_radii[:, 0].sqrt()


class NameTable(LetterTable):
    """The paper's matching: by the primitives' names and the dots, with no size or direction."""

    def differences(self, sweeps: Tensor, spans: Spans) -> tuple[Tensor, Tensor, Tensor]:
        """A shape costs the share of the names, seen or in the rule, that the other lacks."""
        from rapidfuzz.distance import Indel
        from rapidfuzz.process import cdist

        rows = sweeps[..., Column.PRIMITIVE].long().tolist()
        steps = ["".join(PRIMITIVES[number] for number in row) for row in rows]
        parts = zip(spans.sweep.tolist(), spans.start.tolist(), spans.stop.tolist(), strict=True)
        seen = [_once(steps[sweep][start:stop]) for sweep, start, stop in parts]
        wanted = [_once(names(rule.shape)) for rule in self.rules]
        unmatched = cdist(seen, wanted, scorer=Indel.normalized_distance)
        share = (spans.stop - spans.start)[:, None] / STEPS
        shape = self.weights.primitive * share * torch.from_numpy(unmatched).to(sweeps)
        return shape, self.weights.dots * self._dots(sweeps, spans), torch.zeros_like(shape)


def _once(primitives: str) -> str:
    """Without immediate repeats, which the steps of a sweep do not show."""
    return "".join(name for name, _ in groupby(primitives))


def _cell_means(steps: Tensor, spans: Spans, cells: int) -> Tensor:
    """(sweeps, STEPS, features) to (spans, cells, features): means over a span's equal parts."""
    sums = pad(steps.cumsum(1), (0, 0, 1, 1))
    width = (spans.stop - spans.start)[:, None] / cells
    edges = spans.start[:, None] + width * torch.arange(cells + 1, device=steps.device)
    sweep, step = spans.sweep[:, None], edges.long()
    at_edges = sums[sweep, step].lerp(sums[sweep, step + 1], edges.frac()[..., None].to(sums))
    return at_edges.diff(dim=1) / width[..., None]


def _felt(dots: Tensor) -> Tensor:
    """Whether there is a dot at all is surer than how many there are."""
    return 0.9 * dots.clamp_max(1) + 0.4 * dots.clamp_max(4)
