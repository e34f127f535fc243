import numpy as np
import pytest

from fahr.imaging.geometry import resize
from fahr.imaging.word_loops import between, count_ink, running_sums

MASK = np.random.default_rng(0).random((23, 91)) < 0.3


@pytest.mark.parametrize("width", [1, 17, 90, 91, 240])
def test_rows_are_resized_as_by_pillow(width):
    rows, sums = running_sums(MASK, width)
    assert np.array_equal(rows, resize(MASK, len(MASK), width))
    assert np.array_equal(sums, rows.cumsum(0))


def test_the_outline_includes_the_edges_of_the_image():
    counts, upright, level = count_ink(np.array([[1, 1, 0], [0, 1, 0], [0, 1, 1]], bool))
    assert (counts.tolist(), upright, level) == ([2, 1, 2], 6, 6)


def test_means_between_edges_take_parts_of_rows():
    rows = np.float32([[1], [0], [1]])
    means = between(rows, rows.cumsum(0), np.array([-1, 0.5, 2.5, 4.5]))
    assert means[:, 0] == pytest.approx([1 / 3, 1 / 2, 1 / 4])
