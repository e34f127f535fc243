import math
from itertools import combinations

import numpy as np
import pytest
import torch
from scipy.ndimage import map_coordinates
from torch.nn import functional as F

from fahr.ops.polar import Disc, bounding_circle, moment_ellipse, polar_edges, polar_transform

SAMPLINGS = ["nearest", "bilinear", "bicubic"]


def noise(*shape):
    return torch.rand(*shape, dtype=torch.float64, generator=torch.Generator().manual_seed(0))


def circle(x, y, radius):
    return Disc.circle(torch.tensor([[x, y]]).double(), torch.tensor([radius]).double())


@pytest.mark.parametrize("order", [0, 1])
def test_sampling_matches_scipy(order):
    image = noise(1, 20, 30)
    angles, radii = (np.arange(12)[:, None] + 0.5) * np.pi / 6, (np.arange(5) + 0.5) * 11 / 5
    places = [9.2 - radii * np.sin(angles) - 0.5, 14.3 + radii * np.cos(angles) - 0.5]
    expected = map_coordinates(image[0], places, order=order, mode="grid-constant")
    polar = polar_transform(image, circle(14.3, 9.2, 11), 12, 5, SAMPLINGS[order])
    np.testing.assert_allclose(polar[0], expected, atol=1e-5)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_quarter_turn_shifts_the_rows_by_a_quarter(sampling):
    image, disc = noise(1, 16, 16), circle(8, 8, 7.3)
    turned = polar_transform(image.rot90(1, (1, 2)), disc, 16, 8, sampling)
    torch.testing.assert_close(turned, polar_transform(image, disc, 16, 8, sampling).roll(4, 1))


def test_a_half_turn_shifts_each_direction_of_the_edges_alike():
    image = noise(1, 16, 16) * torch.ones(16, 16).tril()
    edges, turned = (
        polar_edges(each, moment_ellipse(each, 2), 16, 8)
        for each in (image, image.rot90(2, (1, 2)))
    )
    torch.testing.assert_close(turned, edges.roll(8, 2))


def test_the_edges_of_a_cone_all_face_its_centre():
    y, x = torch.meshgrid(*[torch.arange(40.0).double() - 19.5] * 2, indexing="ij")
    edges = polar_edges(-torch.hypot(x, y)[None], circle(20, 20, 15), 16, 4)[0, :, :, 4:]
    sobel_gain = 8
    assert edges.mean((1, 2)).tolist() == pytest.approx([0, 0, sobel_gain, 0], abs=0.1)


def smallest_circle(points):
    centers = [np.mean(pair, 0) for pair in combinations(points, 2)]
    for a, *others in combinations(points, 3):
        if abs(np.linalg.det(others - a)) > 1e-9:
            centers.append(np.linalg.solve(2 * (others - a), np.square(others).sum(1) - a @ a))
    radii = np.linalg.norm(np.array(centers)[:, None] - points, axis=2).max(1)
    return centers[radii.argmin()], radii.min()


def test_bounding_circle_matches_exhaustive_search():
    ink = (noise(20, 24, 40) < 0.007).double()
    disc = bounding_circle(ink)
    for image, center, axes in zip(ink, *disc, strict=True):
        dots = image.nonzero().flip(1).numpy() + 0.5
        edges = np.concatenate([dots + np.array([side, 0]) for side in (-0.75, 0.75)])
        expected_center, radius = smallest_circle(edges)
        np.testing.assert_allclose(center, expected_center, atol=1e-6)
        np.testing.assert_allclose(axes, radius * np.eye(2), atol=1e-6)


def test_bounding_circle_of_a_rectangle_whose_corners_all_tie():
    disc = bounding_circle(F.pad(torch.ones(1, 7, 11), (2, 5, 3, 1)))
    torch.testing.assert_close(disc.center, torch.tensor([[7.5, 6.5]]))
    assert disc.axes[0, 0, 0] == pytest.approx(math.hypot(5.75, 3))


@pytest.mark.parametrize(("flatten", "short"), [(0.0, 12), (0.5, 6), (1.0, 3)])
def test_moment_ellipse_of_a_bar(flatten, short):
    disc = moment_ellipse(torch.ones(1, 3, 12), math.sqrt(12), flatten)
    torch.testing.assert_close(disc.center, torch.tensor([[6, 1.5]]))
    torch.testing.assert_close(disc.axes, torch.tensor([[[12.0, 0], [0, short]]]))


def test_moment_ellipse_lies_along_a_diagonal():
    x, y = moment_ellipse(torch.eye(9).flip(0)[None], 2.0).axes[0, :, 0]
    assert x > 0
    assert y == pytest.approx(-x)


@pytest.mark.parametrize("find", [bounding_circle, lambda ink: moment_ellipse(ink, 2.0, 0.7)])
class TestDiscs:
    def test_padding_changes_nothing(self, find):
        ink = noise(3, 6, 9)
        torch.testing.assert_close(find(F.pad(ink, (0, 5, 0, 4))), find(ink))

    @pytest.mark.parametrize("ink", [torch.zeros(4, 4), torch.ones(1, 1), torch.ones(5, 5)])
    def test_blanks_and_blots_give_finite_gradients(self, find, ink):
        ink = ink[None].requires_grad_()
        polar_transform(ink, find(ink), 8, 4).sum().backward()
        assert ink.grad.isfinite().all()

    @pytest.mark.parametrize("sampling", SAMPLINGS)
    def test_gradients(self, find, sampling):
        def transform(ink):
            return polar_transform(ink, find(ink), 6, 3, sampling)

        assert torch.autograd.gradcheck(transform, noise(1, 5, 7).requires_grad_(), fast_mode=True)
