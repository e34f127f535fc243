import numpy as np
import torch

from fahr.ops.augment import distort, vary_pen
from fahr.ops.padded import Padded

INK = Padded.of([np.random.default_rng(0).random(shape) for shape in [(12, 30), (9, 14)]])


def test_no_strength_changes_little_and_padding_stays_blank():
    torch.manual_seed(0)
    mild, strong = distort(INK, 0.0), distort(INK, 1.0)
    assert (mild.values - INK.values).abs().mean() < (strong.values - INK.values).abs().mean() / 2
    assert not strong.values[1, 9:].any()
    assert not strong.values[1, :, 14:].any()
    torch.testing.assert_close(vary_pen(INK.values, 0.0), INK.values)


def test_images_are_redrawn_at_the_given_widths():
    bent = distort(INK, widths=torch.tensor([20, 20]))
    assert bent.values.shape == (2, 12, 20)
    assert bent.values[1, :, 15:19].any()


def test_the_ends_of_a_long_line_stay_in_the_picture():
    ink = torch.zeros(64, 40, 2000)
    ink[:, 14:26, 8:12] = ink[:, 14:26, -12:-8] = 1
    left, right = distort(Padded.whole(ink)).values.chunk(2, 2)
    assert min(left.sum((1, 2)).min(), right.sum((1, 2)).min()) > 20  # of 48
