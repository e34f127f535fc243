import numpy as np
import pytest

from fahr.features.traits import traits


@pytest.mark.parametrize(("zoom", "pen"), [(1, 2), (5, 2), (5, 9)])
def test_three_bars_whatever_their_size_and_pen(zoom, pen):
    mask = np.zeros((24 * zoom, 48 * zoom), bool)
    mask[:, :pen] = mask[:, -pen:] = mask[:, 24 * zoom : 24 * zoom + pen] = True
    assert np.exp(traits(mask)[[-3, -1]]) == pytest.approx([3.1, 2], rel=1e-4)
    assert traits(mask)[3:6] ** 2 == pytest.approx([0.5] * 3, abs=0.05)
