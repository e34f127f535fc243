import numpy as np
import torch
from hypothesis import given, settings
from hypothesis.extra.numpy import array_shapes, arrays
from torch.autograd import gradcheck

from fahr.ops.contour import DIRECTIONS, chain_codes, transitions

MASKS = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9))


def trace(mask):
    """Moore's tracer, started beside every blank pixel so that it finds all holes too."""
    mask = np.pad(mask, 1)
    steps = np.zeros((8, *mask.shape), int)

    def neighbour(pixel, direction):
        return tuple(np.add(pixel, DIRECTIONS[direction % 8]))

    for start in map(tuple, np.argwhere(mask)):
        for blank in (side for side in (0, 2, 4, 6) if not mask[neighbour(start, side)]):
            pixel = start
            while True:
                clockwise = [(blank - turn) % 8 for turn in range(1, 8)]
                way = next((d for d in clockwise if mask[neighbour(pixel, d)]), None)
                if way is None or steps[way][pixel]:
                    break
                steps[way][pixel] = 1
                pixel, blank = neighbour(pixel, way), way + 2 + way % 2
    return steps[:, 1:-1, 1:-1]


@settings(max_examples=150, deadline=None)
@given(MASKS)
def test_chain_codes_are_a_tracers_steps(mask):
    assert np.array_equal(chain_codes(torch.tensor(mask)[None].float())[0], trace(mask))


def test_a_rectangle_has_only_its_four_sides():
    assert chain_codes(torch.ones(1, 3, 5)).sum((0, 2, 3)).tolist() == [4, 0, 2, 0, 4, 0, 2, 0]


@settings(max_examples=40, deadline=None)
@given(MASKS)
def test_transitions_count_changes(mask):
    changes = [np.diff(np.pad(mask, 1), axis=axis).sum() for axis in (0, 1)]
    assert transitions(torch.tensor(mask)[None].float())[0].tolist() == changes


def test_gradients():
    ink = torch.rand(2, 4, 3, dtype=torch.float64, requires_grad=True)
    assert gradcheck(chain_codes, ink)
    assert gradcheck(transitions, ink)
