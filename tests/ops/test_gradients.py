import math

import kornia
import pytest
import torch

from fahr.ops.gradients import blur, orientation_planes, sobel


def test_sobel_matches_kornia():
    images = torch.nn.functional.pad(torch.rand(2, 6, 7), (1, 1, 1, 1))
    expected = kornia.filters.spatial_gradient(images[:, None], normalized=False)[:, 0]
    torch.testing.assert_close(torch.stack(sobel(images), 1), expected)


def test_blur_matches_kornia():
    images = torch.rand(2, 6, 7)
    expected = kornia.filters.gaussian_blur2d(images[:, None], 5, (1.0, 1.0), "constant")[:, 0]
    torch.testing.assert_close(blur(images, 1.0), expected)


def test_a_magnitude_is_shared_by_the_two_nearest_directions():
    angles = torch.tensor([[[0.0, math.pi / 8, -math.pi / 4, math.pi]]])
    planes = orientation_planes(2 * angles.cos(), 2 * angles.sin(), 4)[0, :, 0].T
    expected = [[2, 0, 0, 0], [1.5, 0.5, 0, 0], [1, 0, 0, 1], [0, 0, 2, 0]]
    assert planes.tolist() == [pytest.approx(row, abs=1e-5) for row in expected]


def test_gradients():
    torch.manual_seed(0)

    def planes(images):
        return orientation_planes(*sobel(blur(images, 0.7)), 8)

    assert torch.autograd.gradcheck(
        planes, torch.rand(1, 4, 5, dtype=torch.float64, requires_grad=True)
    )
    blank = torch.zeros(1, 4, 5, requires_grad=True)
    planes(blank).sum().backward()
    assert not blank.grad.any()


@pytest.mark.parametrize("bins", [2, 3, 8, 32])
def test_any_number_of_directions_keeps_the_magnitude(bins):
    dx, dy = torch.cartesian_prod(*[torch.tensor([-1.0, -0.0, 0.0, 1.0])] * 2).T[:, None, None]
    torch.testing.assert_close(orientation_planes(dx, dy, bins).sum(1), dx.hypot(dy))
