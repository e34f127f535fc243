import torch
from torch.autograd import gradcheck

from fahr.ops.kernel import gaussian_kernel, kernel_sums


def test_tiles_add_up_to_the_definition():
    points, centres, weights = (torch.randn(*s).double() for s in [(700, 3), (600, 3), (2, 600)])
    kernel = (-torch.cdist(centres, points).square()).exp()
    torch.testing.assert_close(gaussian_kernel(centres, points), kernel)
    torch.testing.assert_close(kernel_sums(points, centres, weights), weights @ kernel)


def test_no_centres_give_zero():
    assert kernel_sums(torch.ones(2, 3), torch.ones(0, 3), torch.ones(1, 0)).tolist() == [[0, 0]]


def test_gradient():
    parts = [torch.rand(*shape).double().requires_grad_() for shape in [(4, 3), (5, 3), (2, 5)]]
    assert gradcheck(kernel_sums, parts)
