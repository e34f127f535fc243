import pytest
import torch
from minisom import MiniSom

from fahr.models.moments import mean_and_covariance, moment_sums
from fahr.models.som import SOM, hexagonal_distances


def trained(vectors, side=5, epochs=20):
    som = SOM(side, vectors.shape[1]).to(vectors.dtype)
    som.spread(*mean_and_covariance(moment_sums(vectors)))
    for epoch in range(epochs):
        som.update(som.statistics(vectors), (epoch + 1) / epochs)
    return som


def test_hexagonal_distances_by_hand():
    assert hexagonal_distances(3)[4].tolist() == [2, 1, 1, 1, 0, 1, 2, 1, 1]
    assert hexagonal_distances(3)[0].tolist() == [0, 1, 2, 1, 2, 3, 2, 2, 3]


def test_errors_by_hand():
    som = SOM(2, 1)
    som.codebook.data = torch.tensor([[0.0], [5.0], [9.0], [1.0]])  # 0 and 3 are no neighbours
    vectors = torch.tensor([[0.25], [6.0]])
    assert som(vectors).tolist() == [0, 1]
    assert som.quantization_error(vectors).item() == pytest.approx(0.625)
    assert som.topographic_error(vectors).item() == 0.5


def test_the_map_is_ordered_and_quantises_as_well_as_minisom():
    torch.manual_seed(0)
    vectors = torch.rand(2000, 2) * torch.tensor([1.0, 0.8])
    peer = MiniSom(5, 5, 2, topology="hexagonal", random_seed=0)
    peer.random_weights_init(vectors.numpy())
    peer.train(vectors.numpy(), 4000, random_order=True)
    som = trained(vectors)
    assert som.quantization_error(vectors) <= peer.quantization_error(vectors.numpy())
    assert som.topographic_error(vectors) < 0.1


def test_soft_tends_to_hard_and_has_gradients():
    torch.manual_seed(0)
    vectors = torch.randn(50, 3, dtype=torch.float64)
    som = trained(vectors, 3, 2)
    hard = torch.eye(9, dtype=torch.float64)[som(vectors)]
    gaps = [(som.shares(vectors, t) - hard).abs().mean().item() for t in (1, 0.1, 1e-6)]
    assert gaps[0] > gaps[1] > 1e-6 > gaps[2]
    assert torch.autograd.gradcheck(lambda x: som.shares(x, 0.5), vectors[:4].requires_grad_())
