import pytest
import torch

from fahr.ops.dtw import warped_distance


def all_warps(left, right, reach, stretch, i=0, j=0, weight=2):
    """The cost of every path from cell (i, j) to the end."""
    if max(i, j) >= len(left) or abs(i - j) > reach:
        return []
    here = weight * (left[i] - right[j]).square().sum().item() + (weight == 1) * stretch
    if i == j == len(left) - 1:
        return [here]
    moves = [(i + 1, j + 1, 2), (i + 1, j, 1), (i, j + 1, 1)]
    return [here + rest for move in moves for rest in all_warps(left, right, reach, stretch, *move)]


@pytest.mark.parametrize(("reach", "stretch"), [(0, 0.0), (1, 0.3), (4, 0.0)])
def test_it_finds_the_cheapest_of_all_warps(reach, stretch):
    left, right = torch.randn(5, 5, 2, generator=torch.manual_seed(0)).double().split([2, 3])
    expected = [[min(all_warps(a, b, reach, stretch)) / 10 for b in right] for a in left]
    found = warped_distance(left, right, reach, stretch)
    torch.testing.assert_close(found, torch.tensor(expected, dtype=torch.double))


def test_a_shifted_step_costs_only_its_two_stretches():
    early, late = torch.tensor([[0.0, 1, 1, 1], [0, 0, 1, 1]])[:, None, :, None]
    assert warped_distance(early, late, 1, 0.4).item() == pytest.approx(2 * 0.4 / 8)


def test_gradients():
    pair = torch.randn(2, 2, 4, 3, generator=torch.manual_seed(0)).double().requires_grad_()
    assert torch.autograd.gradcheck(lambda pair: warped_distance(*pair, 2, 0.1), pair)
