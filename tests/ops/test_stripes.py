import numpy as np
import torch

from fahr.ops.padded import Padded
from fahr.ops.stripes import stripes, with_context

COLUMNS = Padded.of([np.arange(1, n + 1)[:, None] for n in (7, 4, 1)])


def listed(frames):
    return [item[:, 0].tolist() for item in frames.unbind()]


def test_stripes_by_hand():
    assert listed(stripes(COLUMNS, 4, 2)) == [[22, 14, 6], [10], [1]]
    assert listed(stripes(COLUMNS, 4, 2, right_to_left=False)) == [[10, 18, 18], [10], [1]]


def test_context_by_hand():
    assert with_context(COLUMNS, (-1, 2)).unbind()[1].tolist() == [[0, 3], [1, 4], [2, 0], [3, 0]]


def test_gradients():
    def frames(values):
        return with_context(stripes(Padded(values, COLUMNS.sizes), 4, 2), (-1, 0)).values

    assert torch.autograd.gradcheck(frames, COLUMNS.values.double().requires_grad_())
