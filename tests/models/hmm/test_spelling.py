import itertools
from collections import Counter

import numpy as np
import pytest

from fahr.models.hmm.spelling import beam_search


def test_a_wide_beam_matches_enumeration():
    chances = np.random.default_rng(0).dirichlet([2, 2, 2], 5)
    expected = Counter()
    for path in itertools.product(range(3), repeat=5):
        spelling = tuple(state for state, _ in itertools.groupby(path) if state)
        expected[spelling] += chances[range(5), path].prod()
    found = beam_search(np.log(chances), 100)
    assert [spelling for spelling, _ in found] == [
        spelling for spelling, _ in expected.most_common()
    ]
    assert {spelling: np.exp(score) for spelling, score in found} == pytest.approx(dict(expected))
