import sys
from importlib import import_module

import numpy as np
import pytest

from fahr.features.traits import traits


@pytest.mark.parametrize(("zoom", "pen"), [(1, 2), (5, 2), (5, 9)])
def test_three_bars_whatever_their_size_and_pen(zoom, pen):
    mask = np.zeros((24 * zoom, 48 * zoom), bool)
    mask[:, :pen] = mask[:, -pen:] = mask[:, 24 * zoom : 24 * zoom + pen] = True
    assert np.exp(traits(mask)[[-3, -1]]) == pytest.approx([3.1, 2], rel=1e-4)
    assert traits(mask)[3:6] ** 2 == pytest.approx([0.5] * 3, abs=0.05)


@pytest.mark.parametrize("shape", [(1, 1), (5, 300), (98, 189)])
def test_the_same_with_and_without_the_compiled_loop(monkeypatch, shape):
    mask = np.random.default_rng(0).random(shape) < 0.7
    import_module("numba")
    compiled = traits(mask)
    monkeypatch.delitem(sys.modules, "numba")
    np.testing.assert_array_equal(traits(mask), compiled)
