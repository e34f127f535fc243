import numpy as np
import pytest
import torch
from sklearn.svm import SVC

from fahr.errors import FahrError
from fahr.models import smo
from fahr.ops.kernel import kernel_sums


def problem(count, noise):
    chance = torch.Generator().manual_seed(0)
    classes = torch.arange(count) % 3
    points = torch.eye(3)[classes] + noise * torch.randn(count, 3, generator=chance)
    return points, 2.0 * (classes == torch.arange(3)[:, None]) - 1


def assert_agrees(points, signs, cost, **options):
    weights, biases = smo.solve(points, signs, cost, **options)
    ours = kernel_sums(points, points, weights) + biases[:, None]
    theirs = [
        SVC(C=cost, gamma=1, tol=1e-6).fit(points, s).decision_function(points) for s in signs
    ]
    np.testing.assert_allclose(ours, theirs, atol=5e-3)
    assert weights.sum(1).abs().max() < 1e-3
    assert 0 <= (weights * signs).min() <= (weights * signs).max() <= cost * 1.0001


@pytest.mark.parametrize("cost", [0.1, 10, 100])
def test_decisions_agree_with_scikit_learn(cost):
    assert_agrees(*problem(120, 0.5), cost)


@pytest.mark.parametrize("noise", [0.25, 0.5])
def test_small_working_sets_reach_the_same_optimum(noise):
    assert_agrees(*problem(600, noise), 3.0, working_set=48)


def test_equal_points_with_opposite_signs():
    points, signs = problem(60, 0.3)
    assert_agrees(torch.cat([points, points[:9]]), torch.cat([signs, -signs[:, :9]], 1), 10.0)


@pytest.mark.parametrize("cost", [0.02, 10])
def test_after_warm_start_and_shrinking_every_point_is_within_the_tolerance(cost):
    points, signs = problem(2400, 0.25)
    weights, _ = smo.solve(points, signs, cost)
    kernel = torch.cdist(points.double(), points.double()).square().neg().exp()
    residuals, limits = signs - weights.double() @ kernel, cost * signs
    highest = residuals.where(weights < limits.clamp(min=0), -torch.inf).amax(1)
    lowest = residuals.where(weights > limits.clamp(max=0), torch.inf).amin(1)
    assert (highest - lowest).max() < 1.1e-3


def test_a_class_that_the_warm_start_never_sees():
    points, signs = problem(800, 0.3)
    signs[0] = torch.arange(800).eq(1) * 2.0 - 1
    signs[1, ::4] = 1
    assert_agrees(points, signs, 3.0)


def test_a_machine_with_one_sign_always_gives_it():
    weights, biases = smo.solve(torch.rand(4, 2), torch.tensor([[1.0] * 4, [-1.0] * 4]), 1.0)
    assert not weights.any() and biases.tolist() == [1, -1]


def test_it_gives_up_rather_than_run_for_ever(monkeypatch):
    monkeypatch.setattr(smo, "_MOST_ROUNDS", 2)
    with pytest.raises(FahrError, match="converge"):
        smo.solve(*problem(200, 0.5), 10.0, working_set=8)
