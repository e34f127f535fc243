from itertools import groupby, product

import numpy as np
import pytest

from fahr.decoding.search.alignment import best_path


@pytest.mark.parametrize("units", [(1,), (2, 1), (1, 1, 2), (1, 2, 1, 2, 1, 2)])
def test_the_best_path_is_the_best_of_all(units, random_frames):
    frames = random_frames(len(units), 6, 3)
    paths = [
        p for p in product(range(3), repeat=6) if tuple(u for u, _ in groupby(p) if u) == units
    ]
    found = [0] * 6
    for unit, (start, end) in zip(units, best_path(frames, np.array(units, "i")), strict=True):
        found[start:end] = [unit] * (end - start)
    assert tuple(found) == max(paths, key=lambda path: frames[range(6), path].sum())
