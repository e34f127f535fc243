import numpy as np
import pytest
from scipy import ndimage

from fahr.imaging.components import LARGE, ConnectedComponents, runs


def test_runs_end_at_the_side():
    mask = np.array([[1, 1, 0, 1], [1, 0, 0, 0], [0, 0, 0, 0]], bool)
    assert np.stack(runs(mask), 1).tolist() == [[0, 0, 2], [0, 3, 4], [1, 0, 1]]


@pytest.mark.parametrize("width", [50, LARGE // 30])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_boxes_and_areas_are_those_of_scipy(width, share):
    mask = np.random.default_rng(0).random((40, width)) < share
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    found = zip(ndimage.find_objects(labels), np.bincount(labels.ravel())[1:], strict=True)
    expected = [[x.start, y.start, x.stop, y.stop, area] for (y, x), area in found]
    components = ConnectedComponents.of(mask)
    assert sorted(np.column_stack([components.boxes, components.areas]).tolist()) == sorted(
        expected
    )
