from importlib import import_module

import cv2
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


@pytest.mark.parametrize(
    "shape", [(1, LARGE), (LARGE, 1), (9, 30), (391, 256), (320, 319), (900, 900)]
)
@pytest.mark.parametrize("share", [0, 0.1, 0.45, 1])
def test_the_compiled_loops_give_the_labels_of_opencv(shape, share):
    import_module("numba")  # a small mask takes them only once it is loaded
    mask = (np.random.default_rng(0).random(shape[::-1]) < share).T
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8, order="C"))
    components = ConnectedComponents.of(mask)
    assert np.array_equal(components.labels, labels)
    found = np.column_stack([components.boxes[:, :2], components.sizes, components.areas])
    assert np.array_equal(found, stats[1:])


def test_more_components_than_16_bits_count():
    mask = np.zeros((520, 520), bool)
    mask[::2, ::2] = True
    assert np.array_equal(ConnectedComponents.of(mask).labels[mask], 1 + np.arange(260**2))


@pytest.mark.parametrize("width", [63, 64, 65, 128])
def test_a_large_mask_has_the_runs_of_its_halves(width):
    half = LARGE // width - 1
    mask = np.random.default_rng(0).random((2 * half, width)) < 0.7
    upper, lower = (np.stack(runs(part), 1) for part in (mask[:half], mask[half:]))
    assert np.array_equal(np.stack(runs(mask), 1), np.vstack([upper, np.add(lower, (half, 0, 0))]))
