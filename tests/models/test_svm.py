import numpy as np
import pytest
import torch
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from fahr.models.svm import SVM


@pytest.fixture(scope="module")
def digits():
    features, targets = load_digits(n_class=4, return_X_y=True)
    return torch.tensor(features[:300]).float(), torch.tensor(targets[:300])


@pytest.mark.parametrize("components", [None, 6])
def test_decisions_on_new_points_agree_with_scikit_learn(digits, components):
    features, targets = digits
    svm = SVM(64, 4, 10.0, 0.7, components).fit(features[:200], targets[:200])
    reduced = PCA(components).fit(features[:200].numpy()).transform(features.numpy())
    peer = OneVsRestClassifier(SVC(C=10, gamma=0.7 / reduced[:200].var(0).sum(), tol=1e-6))
    expected = peer.fit(reduced[:200], targets[:200]).decision_function(reduced[200:])
    np.testing.assert_allclose(svm(features[200:]).detach(), expected, atol=3e-3)
    assert len(svm.support) < 150


def test_shares_add_up_to_the_whole(digits):
    whole, shared = SVM(64, 4, 10.0, 0.7).fit(*digits), SVM(64, 4, 10.0, 0.7)
    shared.update(sum(shared.solve(*digits, slice(rank, None, 5)) for rank in range(5)))
    torch.testing.assert_close(shared.state_dict(), whole.state_dict())


def test_gradients_reach_features_and_parameters():
    svm = SVM(3, 2, 1.0, 1.0).double().fit(torch.rand(8, 3).double(), torch.arange(8) % 2)
    features = torch.rand(2, 3).double().requires_grad_()
    assert torch.autograd.gradcheck(lambda x, *_: svm(x), (features, *svm.parameters()))
