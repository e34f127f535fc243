import numpy as np
import pytest

from fahr.imaging.word_loops import between, count_ink


def test_the_outline_includes_the_edges_of_the_image():
    counts, upright, level = count_ink(np.array([[1, 1, 0], [0, 1, 0], [0, 1, 1]], bool))
    assert (counts.tolist(), upright, level) == ([2, 1, 2], 6, 6)


def test_means_between_edges_take_parts_of_rows():
    rows = np.float32([[1], [0], [1]])
    means = between(rows, np.array([-1, 0.5, 2.5, 4.5]))
    assert means[:, 0] == pytest.approx([1 / 3, 1 / 2, 1 / 4])
