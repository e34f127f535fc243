from collections import defaultdict
from itertools import groupby, product

import numpy as np
import pytest


@pytest.fixture
def random_frames():
    def frames(seed, time, units):
        return np.log(np.random.default_rng(seed).dirichlet([0.5] * units, time)).astype("f")

    return frames


@pytest.fixture
def every_spelling():
    """The log chance of each sequence of units under CTC, by going through all paths."""

    def spellings(frames):
        chances = defaultdict(float)
        for path in product(range(frames.shape[1]), repeat=len(frames)):
            units = tuple(unit for unit, _ in groupby(path) if unit)
            chances[units] += np.exp(sum(float(frames[t, unit]) for t, unit in enumerate(path)))
        return {units: np.log(chance) for units, chance in chances.items()}

    return spellings
