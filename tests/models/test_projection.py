import numpy as np
import pytest
import torch
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from fahr.models.moments import mean_and_covariance, moment_sums
from fahr.models.projection import Projection


def test_axes_match_scikit_learn():
    torch.manual_seed(0)
    classes = torch.arange(600) % 4
    vectors = torch.randn(600, 5) * torch.arange(1, 6) + 3 * torch.randn(4, 5)[classes]
    mean, covariance = mean_and_covariance(moment_sums(vectors))
    projection = Projection(5, 2).requires_grad_(False)

    def agreement(theirs):
        ours = projection(vectors).numpy()[:, ::-1]
        return [abs(np.corrcoef(ours[:, k], theirs[:, k])[0, 1]) for k in range(2)]

    projection.whiten(mean, covariance)
    assert agreement(PCA(2).fit_transform(vectors)) == pytest.approx([1, 1], abs=1e-4)
    assert projection(vectors).std(0).tolist() == pytest.approx([1, 1], abs=0.01)
    means = torch.stack([vectors[classes == k].double().mean(0) for k in range(4)])
    projection.discriminate(covariance, means, torch.full([4], 150.0).double())
    theirs = LinearDiscriminantAnalysis().fit_transform(vectors, classes)
    assert agreement(theirs) == pytest.approx([1, 1], abs=1e-3)
