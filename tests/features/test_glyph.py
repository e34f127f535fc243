import pytest
import torch
from torch.autograd import gradcheck
from torch.nn import functional as F

from fahr.features.glyph import block_counts, contour_steps, gradient_histograms, transition_rates


def chain_features(ink, temperature=0.0, size=49):
    return block_counts(contour_steps(ink, size, 1.7, temperature), 7)


def test_a_filled_box_has_steps_only_along_its_border():
    level, rising, upright, falling = chain_features(torch.ones(1, 20, 6)).view(4, 7, 7)
    assert level[0].tolist() == [7, 7, 7, 7, 7, 7, 6]
    assert level.sum() == level[[0, 6]].sum() == upright[:, [0, 6]].sum() == upright.sum() == 96
    assert not rising.any() and not falling.any()


def test_block_counts_are_sums_over_blocks():
    planes = torch.rand(2, 4, 49, 49)
    torch.testing.assert_close(block_counts(planes, 7), 49 * F.avg_pool2d(planes, 7).flatten(1))


def test_transitions_of_the_papers_one():
    one = F.pad(torch.ones(1, 9, 2), (0, 5, 0, 5))
    assert transition_rates(one)[0].tolist() == pytest.approx([4 / 18, 18 / 18])


def test_soft_tends_to_hard():
    ink = torch.ones(1, 15, 15).tril().triu(-4)
    errors = [(chain_features(ink, t) - chain_features(ink)).abs().max() for t in (0.1, 0.01, 1e-5)]
    assert errors[0] > errors[1] > errors[2] < 1e-3


def test_a_histogram_knows_direction_and_place():
    ink = torch.zeros(1, 32, 32)
    ink[:, :, 10:] = 1
    histogram = gradient_histograms(ink, 8, 8).view(8, 8, 8)
    assert divmod(histogram[:, 4, :5].argmax().item(), 5) == (0, 2)
    assert histogram.norm().item() == pytest.approx(1)


def test_gradients():
    ink = torch.rand(1, 5, 5, generator=torch.Generator().manual_seed(0)).double().requires_grad_()
    assert gradcheck(lambda ink: chain_features(ink, 0.2, size=7), ink, fast_mode=True)
    assert gradcheck(lambda ink: gradient_histograms(ink, 8, 2), ink)
    assert gradcheck(transition_rates, ink)
