from itertools import product

import numpy as np
import pytest
import pywt
import torch

from fahr.errors import FahrError
from fahr.ops.mband import regular_filters
from fahr.ops.packets import best_basis, entropy, invariant_tree, leaves, packet_tree, reconstruct


def noise(*shape):
    return torch.randn(*shape, dtype=torch.float64, generator=torch.Generator().manual_seed(0))


@pytest.mark.parametrize("bands", [2, 3, 4])
def test_every_level_and_basis_holds_the_whole_image(bands):
    images, filters = noise(3, bands**2 * 2, bands**2), regular_filters(bands, 3)
    tree = packet_tree(images, filters, 2)
    for level in tree:
        torch.testing.assert_close(level.square().flatten(1).sum(1), images.square().sum((1, 2)))
    for basis in (leaves(tree), best_basis(tree), best_basis(tree, temperature=1.0)):
        torch.testing.assert_close(reconstruct(tree, basis, filters), images)


def test_two_bands_match_pywavelets():
    images = noise(1, 32, 16)
    tree = packet_tree(images, regular_filters(2, 2), 3)
    peer = pywt.WaveletPacket2D(images[0].numpy(), "db2", "periodization", maxlevel=3)
    for level in (1, 2, 3):
        for node in peer.get_level(level):
            row = int(node.path.translate(str.maketrans("ahvd", "0101")), 2)
            column = int(node.path.translate(str.maketrans("ahvd", "0011")), 2)
            np.testing.assert_allclose(tree[level][0, row, column], node.data, atol=1e-9)


def test_each_level_and_axis_can_have_its_own_bank():
    images, filters = noise(1, 8, 8), regular_filters(2).repeat(2, 2, 1, 1)
    expected = packet_tree(images, filters, 2)
    filters[1, 0, 1] = 0  # the second level's high-pass filter down the image
    expected[2][:, 1::2] = 0
    torch.testing.assert_close(packet_tree(images, filters, 2), expected)


@pytest.mark.parametrize("bands", [2, 3, 4])
def test_row_shifts_only_cycle_the_rows_of_the_invariant_tree(bands):
    image, filters = noise(2 * bands**2, bands**2), regular_filters(bands)
    shifted = torch.stack([image.roll(shift, 0) for shift in range(len(image))])
    for level in invariant_tree(shifted, filters, 2):
        cycles = torch.stack([level[0].roll(shift, 2) for shift in range(level.shape[3])])
        assert torch.cdist(level.flatten(1), cycles.flatten(1)).amin(1).max() < 1e-5
    plain = entropy(packet_tree(shifted, filters, 2)[2])
    assert not torch.allclose(plain[0], plain[1])


def all_bases(level=0, row=0, column=0):
    yield [(level, row, column)]
    if level < 2:
        children = (all_bases(level + 1, 2 * row + a, 2 * column + b) for a, b in np.ndindex(2, 2))
        yield from ([node for part in parts for node in part] for parts in product(*children))


def test_best_basis_matches_exhaustive_search():
    tree = packet_tree(noise(40, 4, 4), regular_filters(2), 2)
    costs, basis, sizes = [entropy(level) for level in tree], best_basis(tree), set()
    for i in range(40):
        best = min(all_bases(), key=lambda nodes: sum(costs[n][i, r, c] for n, r, c in nodes))
        found = {
            (n, *place) for n, kept in enumerate(basis) for place in kept[i].nonzero().tolist()
        }
        assert found == set(best)
        sizes.add(len(best))
    assert {1, 4, 7, 10} <= sizes


def test_soft_basis_tends_to_hard():
    tree = packet_tree(noise(5, 9, 9), regular_filters(3), 2)
    torch.testing.assert_close(best_basis(tree, temperature=1e-5), best_basis(tree))


def test_gradients():
    def soft_basis(images, filters):
        tree = invariant_tree(images, filters, 2)
        return (*tree, *best_basis(tree, temperature=2.0))

    inputs = noise(1, 8, 4).requires_grad_(), regular_filters(2).requires_grad_()
    assert torch.autograd.gradcheck(soft_basis, inputs, fast_mode=True)


def test_sides_must_divide():
    with pytest.raises(FahrError, match="multiples of 9"):
        packet_tree(torch.zeros(1, 9, 12), regular_filters(3), 2)
