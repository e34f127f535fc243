import pytest
import torch

from fahr.features.traits import TRAITS
from fahr.models.familiarity import USUAL_SHARE, Familiarity


def samples(count):
    targets = torch.arange(count) % 2
    return torch.randn(count, TRAITS) + 3 * targets[:, None], targets, torch.randn(count)


def test_ink_is_strange_for_another_label_or_with_a_low_score():
    torch.manual_seed(0)
    familiarity = Familiarity.fitted(2, samples(500)[:2], samples(1000))
    traits, targets, scores = samples(1000)

    def usual(*arguments):
        return (familiarity(*arguments) <= 1).float().mean().item()

    assert usual(traits, targets, scores) == pytest.approx(USUAL_SHARE, abs=0.015)
    assert usual(traits, 1 - targets, scores) == usual(traits, targets, scores - 12) == 0
    assert usual(traits + 9, torch.full_like(targets, -1), scores) > USUAL_SHARE  # no label


def test_one_sample_of_each_label_tells_nothing():
    assert Familiarity.fitted(2, samples(2)[:2], samples(100)) is None
