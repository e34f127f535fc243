import numpy as np
import pytest
import torch
from hmmlearn.hmm import GMMHMM

from fahr.models.hmm.chains import pad_words
from fahr.models.hmm.gaussian import GaussianStates
from fahr.ops.padded import Padded


def test_densities_match_hmmlearn():
    torch.manual_seed(0)
    model = GaussianStates(4, 3).double().requires_grad_(False)
    model.grow(2)
    model.grow(3)
    for parameter in model.parameters():
        parameter.normal_()
    peer = GMMHMM(4, 3, covariance_type="diag")
    peer.means_, peer.covars_ = model.means.numpy(), model.log_variances.exp().numpy()
    peer.weights_ = model.weights.softmax(1).numpy()
    frames = torch.randn(2, 7, 3, dtype=torch.float64)
    expected = np.stack([peer._compute_log_likelihood(row.numpy()) for row in frames])
    np.testing.assert_allclose(model(frames), expected)
    own = model.emissions(frames, pad_words([[2, 0], [3]]))
    np.testing.assert_allclose(own[:, :2, 0], expected[0][:, [2, 0]])
    assert torch.autograd.gradcheck(model, frames.requires_grad_())


@pytest.mark.parametrize("method", ["viterbi", "baum_welch"])
def test_letter_models_are_recovered_from_their_words(method):
    chance = np.random.default_rng(0)
    means = np.array([[0, 0], [4, 0], [0, 4], [4, 4], [-4, 0], [0, -4]], float)
    stay = np.array([0.5, 0.7, 0.6, 0.5, 0.7, 0.6])
    words = [
        [2 * letter + k for letter in chance.permutation(3)[:2] for k in (0, 1)] for _ in range(600)
    ]
    paths = [np.repeat(word, chance.geometric(1 - stay[word])) for word in words]
    frames = Padded.of([chance.normal(means[path], 0.5) for path in paths])

    model = GaussianStates(6, 2)
    for step in ["linear"] + [method] * 12:
        model.update(model.statistics(frames.values, frames.lengths, pad_words(words), step))
    model.requires_grad_(False)
    np.testing.assert_allclose(model.means[:, 0], means, atol=0.1)
    np.testing.assert_allclose(model.log_variances.exp(), 0.25, atol=0.05)
    np.testing.assert_allclose(model.transitions.softmax(1)[:, 0], stay, atol=0.06)


def test_a_split_finds_two_clusters_and_floors_hold():
    torch.manual_seed(0)
    sides = torch.tensor([-2.0, 2.0, 2.0, 2.0]).repeat(50)
    frames = torch.stack([sides + 0.3 * torch.randn(200), torch.zeros(200)], 1)[None]
    model = GaussianStates(2, 2)
    for epoch in range(60):
        model.update(
            model.statistics(frames, torch.tensor([200]), pad_words([[0]]), "viterbi"), 0.01
        )
        if epoch == 0:
            model.grow(2)
    order = model.means[0, :, 0].argsort()
    assert model.means[0, order, 0].tolist() == pytest.approx([-2, 2], abs=0.15)
    assert model.weights[0, order].exp().tolist() == pytest.approx([0.25, 0.75], abs=0.01)
    assert model.log_variances[0, :, 1].exp().tolist() == pytest.approx([0.01, 0.01])
    assert model(frames).isfinite().all()  # also for the state that saw no frame
