import numpy as np
import pytest
import torch
from scipy.spatial.distance import cdist
from sklearn.covariance import ShrunkCovariance

from fahr.models.mahalanobis import FadingStatistics, Mahalanobis


@pytest.fixture
def data():
    torch.manual_seed(0)
    targets = torch.arange(90) % 3
    return torch.randn(90, 6) @ torch.randn(6, 6) + 8 * torch.randn(3, 6)[targets], targets


def fitted(vectors, targets, dimensions=6, shrinkage=0.2):
    model = Mahalanobis(vectors.shape[1], int(targets.max()) + 1, dimensions, shrinkage)
    model.update(**model.statistics(vectors, targets))
    return model.requires_grad_(False)


def test_scores_match_scipy_with_scikit_learns_shrinkage(data):
    vectors, targets = data
    means = torch.stack([vectors[targets == label].mean(0) for label in range(3)])
    precision = ShrunkCovariance(shrinkage=0.2).fit(vectors - means[targets]).precision_
    distances = cdist(vectors, means, "mahalanobis", VI=precision)
    np.testing.assert_allclose(fitted(*data)(vectors), -(distances**2) / 2, rtol=1e-3, atol=1e-3)


def test_statistics_add_across_batches(data):
    model = fitted(*data)
    first, second = (model.statistics(*(x[part] for x in data)) for part in np.s_[:2, 2:])
    torch.testing.assert_close({k: first[k] + second[k] for k in first}, model.statistics(*data))


def test_as_many_dimensions_as_the_means_span_lose_no_evidence(data):
    full, reduced = (fitted(*data, size, 0.0)(data[0]).log_softmax(1) for size in (6, 2))
    torch.testing.assert_close(reduced, full, rtol=1e-2, atol=1e-2)


def test_one_sample_for_each_class_gives_the_nearest_neighbour(data):
    vectors, targets = data
    scores = fitted(vectors[:3], targets[:3])(vectors)
    assert scores.argmax(1).equal(torch.cdist(vectors, vectors[:3]).argmin(1))


def test_identical_samples_give_finite_scores():
    model = fitted(torch.ones(4, 6), torch.tensor([0, 0, 1, 1]), dimensions=3)
    assert model(torch.randn(2, 6)).isfinite().all()


def test_gradients(data):
    assert torch.autograd.gradcheck(fitted(*data).double(), data[0][:2].double().requires_grad_())


def test_statistics_fade():
    recent = FadingStatistics()
    recent.add({"counts": torch.tensor([4.0, 2.0])}, memory=0.5)
    recent.add({"counts": torch.tensor([0.0, 1.0])}, memory=0.5)
    assert recent.counts.tolist() == [2, 2]
    recent.clear()
    assert recent.counts.tolist() == 0
