"""How far the outline of the ink is from that of each rule, drawn with a pen.

Thinning loses a filled tooth, and takes a dot that touches for a stroke. The outline keeps both.
"""

from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np
import torch
from torch import Tensor

from fahr.features.strokes.rendering import render
from fahr.features.strokes.rules import Rule
from fahr.files.cache import Arrays, cached
from fahr.imaging.glyph import frame_glyph
from fahr.imaging.ink import Mask
from fahr.ops.gradients import orientation_planes, sobel

FRAME = 24  # pixels each way
PEN, MARGIN = 0.07, 0.1  # shares of the frame: the thinnest stroke, and the paper round the ink
ROWS, COLUMNS = 12, 10  # of cells: as many as a sweep has steps, so that one table holds both
OVERLAP = 0.55  # cells: the standard deviation of a cell's window
DIRECTIONS = 8
HANDS = 16  # drawings of each rule
STIFFNESS = 0.002  # a variance: where a rule's drawings differ by less, it hardly gives way
SCALE = 1.3  # makes the distance of a usual letter as large as the cost of its strokes


def outlines(masks: Iterable[Mask]) -> Tensor:
    """Cropped masks to (masks, cells, DIRECTIONS) edge strengths, of length 1 for each mask."""
    frames = torch.from_numpy(np.stack([frame_glyph(m, FRAME, PEN, MARGIN) for m in masks])).float()
    sums = _windows(ROWS) @ orientation_planes(*sobel(frames), DIRECTIONS) @ _windows(COLUMNS).T
    sums = sums.flatten(2).mT + 1e-6
    return (sums / sums.sum((1, 2), keepdim=True)).sqrt()


def outline_distances(seen: Tensor, rules: list[Rule]) -> Tensor:
    """(batch, cells, DIRECTIONS) to (batch, rules) tangent distances.

    A difference from a rule costs little if the rule's own drawings differ in that way.
    """
    seen = seen.flatten(1)
    means, tangents = (part.to(seen) for part in _tangent_planes(tuple(rules)))
    along = torch.einsum("bf,rhf->brh", seen, tangents) - (tangents @ means[..., None])[..., 0]
    squares = seen.square().sum(1, keepdim=True) - 2 * seen @ means.T + means.square().sum(1)
    return SCALE * (squares - along.square().sum(2)).clamp_min(0).sqrt()


@lru_cache(maxsize=4)
def _tangent_planes(rules: tuple[Rule, ...]) -> tuple[Tensor, Tensor]:
    """To draw a table takes seconds, so the result is also kept on disk."""
    arrays = cached("outlines", repr(rules).encode(), partial(_fitted_planes, rules))
    return torch.from_numpy(arrays["means"]), torch.from_numpy(arrays["tangents"])


def _fitted_planes(rules: tuple[Rule, ...]) -> Arrays:
    """The (rules, features) means of the drawings, and their (rules, HANDS, features) main axes.

    An axis is shorter than 1 where the drawings vary little along it.
    """
    drawn = torch.stack([outlines(render(rule, HANDS)).flatten(1) for rule in rules])
    means = drawn.mean(1)
    offsets = (drawn - means[:, None]) / HANDS**0.5
    variances, mixtures = torch.linalg.eigh(offsets @ offsets.mT)
    tangents = mixtures.mT @ offsets / (variances[..., None] + STIFFNESS).sqrt()
    return {"means": means.numpy(), "tangents": tangents.numpy()}


@lru_cache
def _windows(cells: int) -> Tensor:
    """(cells, FRAME) Gaussian weights."""
    distances = np.arange(0.5, FRAME) * cells / FRAME - np.arange(0.5, cells)[:, None]
    weights = np.exp(-0.5 * (distances / OVERLAP) ** 2)
    return torch.from_numpy(weights * (weights > 1e-4)).float()  # denormal numbers are slow
