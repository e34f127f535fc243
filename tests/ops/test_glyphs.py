import kornia
import pytest
import torch
from torch.autograd import gradcheck

from fahr.ops.glyphs import _spread, deslant, fine_pen, vary_glyphs

X = torch.arange(32) - 15.5
Y = X[:, None]
RADIUS = X.hypot(Y)


def stroke(slant):
    return (-((X - slant * Y) ** 2) / 8).exp()[None]


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_deslant_removes_its_share(share):
    expected = stroke(0.4 * (1 - share))
    torch.testing.assert_close(deslant(stroke(0.4), share), expected, atol=0.04, rtol=0)


def test_deslant_is_kornias_shear():
    ink = stroke(0.4)
    slant = (ink * X * Y).sum() / (ink * Y * Y).sum()
    shear = torch.tensor([[[1, -slant, 15.5 * slant], [0, 1, 0]]])
    expected = kornia.geometry.transform.warp_affine(ink[None], shear, (32, 32))[0]
    torch.testing.assert_close(deslant(ink, 1), expected, atol=1e-4, rtol=0)


@pytest.mark.parametrize("corners", [False, True])
def test_spreading_is_kornias_dilation(corners):
    images, shape = torch.rand(2, 6, 7), torch.ones(3, 3)
    shape[::2, ::2] = corners
    expected = kornia.morphology.dilation(images[:, None], shape)[:, 0]
    torch.testing.assert_close(_spread(images, corners), expected)


def test_deslant_gradient():
    ink = torch.rand(2, 6, 6, generator=torch.Generator().manual_seed(0)).double()
    assert gradcheck(lambda ink: deslant(ink, 0.5), ink.requires_grad_())


def test_a_broad_ring_becomes_a_fine_one_of_the_same_size():
    fine = fine_pen(((RADIUS > 6) & (RADIUS < 14)).float()[None])[0]
    assert fine[RADIUS < 9].max() < 0.1
    assert fine[(RADIUS > 11.5) & (RADIUS < 12.5)].mean() > 0.8


def test_a_blot_stays_a_blot():
    blot = (RADIUS < 13).float()[None]
    assert torch.equal(fine_pen(blot), blot)


@pytest.mark.parametrize("fine_share", [0, 0.5])
def test_each_image_varies_on_its_own(fine_share):
    varied = vary_glyphs(stroke(0).repeat(4, 1, 1), 1.0, fine_share)
    assert torch.pdist(varied.flatten(1)).min() > 0.1
    assert 0 <= varied.min() < varied.max() < 1.001
