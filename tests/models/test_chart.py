from itertools import pairwise, product

import pytest
import torch

from fahr.models.chart import Chart

CUTS, SYMBOLS = 4, 3


@pytest.fixture
def chart():
    torch.manual_seed(0)
    ends = torch.rand(2, 2, CUTS, SYMBOLS)
    return Chart(ends[0], torch.rand(2, CUTS, CUTS, SYMBOLS), ends[1])


def cheapest_split(chart, item, word):
    def cost(cuts):
        parts = zip(pairwise(cuts), word[1:-1], strict=True)
        middle = sum(chart.middle[item, start, stop, symbol] for (start, stop), symbol in parts)
        return chart.first[item, cuts[0], word[0]] + middle + chart.last[item, cuts[-1], word[-1]]

    return min((cost(cuts).item(), cuts) for cuts in product(range(CUTS), repeat=len(word) - 1))


@pytest.mark.parametrize("length", [2, 3, 4])
def test_costs_splits_and_best_words_agree_with_enumeration(chart, length):
    words = list(product(range(SYMBOLS), repeat=length))
    best_words, best_costs = chart.best(length, 5)
    for item in range(2):
        costs, splits = zip(*(cheapest_split(chart, item, word) for word in words), strict=True)
        assert chart.costs(torch.tensor(words))[item].tolist() == pytest.approx(costs)
        assert tuple(chart.split(item, list(words[5]))) == splits[5]
        ranked = sorted(zip(costs, words, strict=True))[:5]
        assert best_words[item].tolist() == [list(word) for _, word in ranked]
        assert best_costs[item].tolist() == pytest.approx([cost for cost, _ in ranked])
