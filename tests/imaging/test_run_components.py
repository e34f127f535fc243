import cv2
import numpy as np
import pytest

from fahr.imaging.run_components import RunComponents, Runs


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (40, 60), (300, 400)])
@pytest.mark.parametrize("share", [0, 0.3, 0.55, 1])
def test_the_components_are_those_of_opencv(shape, share):
    mask = np.random.default_rng(0).random(shape) < share
    found, stats = RunComponents.of(mask), cv2.connectedComponentsWithStats(mask.view(np.uint8))[2]
    ours = np.column_stack((found.boxes[:, :2], found.sizes, found.areas))
    assert sorted(ours.tolist()) == sorted(stats[1:].tolist())
    assert np.array_equal(found.split(3).mask, mask)
    assert np.array_equal(Runs.through(shape, *np.nonzero(mask)[::-1]).mask, mask)


def test_some_components_are_taken_with_their_own_ink():
    mask = np.zeros((20, 30), bool)
    mask[2:10, 3] = mask[9, 3:12] = mask[4:6, 7:9] = True  # a dot inside the box of an L
    found = RunComponents.of(mask)
    assert found.cropped(0).sum() == 16
    dot = found.subset(np.array([False, True])).within((5, 3, 10, 7))
    assert (dot.boxes.tolist(), dot.mask.sum()) == ([[2, 1, 4, 3]], 4)
    assert found.meeting(np.indices(mask.shape)[0] > 7).tolist() == [True, False]


def test_an_outline_is_as_long_as_opencvs_contour():
    shape = cv2.ellipse(np.zeros((90, 120), np.uint8), (60, 45), (50, 20), 30, 0, 360, 1, -1)
    [contour], _ = cv2.findContours(shape, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    assert RunComponents.of(shape > 0).outlines == pytest.approx([cv2.arcLength(contour, True)])
