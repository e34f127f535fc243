from functools import partial

import torch

from fahr.models.cascade import Cascade
from fahr.models.svm import SVM

make = partial(SVM, cost=10.0, gamma=2.0)


def trained(features, targets, groups):
    cascade = Cascade(4, slice(0, 1), groups, make)
    cascade.update(cascade.solve(features, targets, slice(None)))
    return cascade


def test_the_second_level_sees_what_the_first_cannot():
    features = torch.tensor([[0.0, 0], [1, 0], [2, 0], [1, 1]])
    cascade = trained(features, torch.arange(4), [([3, 1], slice(1, 2))])
    assert cascade(features).argmax(1).tolist() == [0, 1, 2, 3]


def test_the_best_score_is_the_choice_of_one_level_after_the_other():
    torch.manual_seed(0)
    features, members = torch.rand(60, 3), torch.tensor([[0, 2], [3, 1]])
    groups = list(zip(members.tolist(), [slice(1, 2), slice(2, 3)], strict=True))
    cascade = trained(features, torch.arange(60) % 4, groups)
    group, *places = (svm(features[:, [i]]).argmax(1) for i, svm in enumerate(cascade.svms))
    expected = members[group, torch.where(group == 0, *places)]
    assert torch.equal(cascade(features).argmax(1), expected)
    assert len(expected.unique()) == 4
