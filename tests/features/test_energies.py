import math
from typing import get_args

import pytest
import torch

from fahr.features.energies import Measure, cell_energies, sort_and_smooth
from fahr.ops.mband import regular_filters
from fahr.ops.packets import invariant_tree

ENTROPY = (9 * math.log(25 / 9) + 16 * math.log(25 / 16)) / 2
BY_HAND = {"magnitude": 3.5, "power": 12.5, "deviation": 3.5, "entropy": ENTROPY}


@pytest.mark.parametrize("measure", get_args(Measure))
def test_global_energy_by_hand(measure):
    level = torch.tensor([3.0, -4.0]).view(1, 1, 1, 1, 2)
    assert cell_energies(level, measure).item() == pytest.approx(BY_HAND[measure])


def test_narrow_cells_see_only_their_own_place():
    level = torch.rand(2, 2, 2, 4, 3)
    energies = cell_energies(level, "magnitude", 4, 3, overlap=0.05)
    torch.testing.assert_close(energies, level.flatten(1, 2).permute(0, 2, 3, 1))


def test_sectors_cycle_with_the_rows():
    level = torch.randn(1, 2, 2, 8, 4)
    shifted = cell_energies(level.roll(2, 3), "power", 4, 2)
    torch.testing.assert_close(shifted, cell_energies(level, "power", 4, 2).roll(1, 1))


@pytest.mark.parametrize("measure", get_args(Measure))
@pytest.mark.parametrize("bands", [2, 3, 4])
def test_ring_energies_are_unchanged_by_every_row_shift(bands, measure):
    image = torch.rand(bands**3, bands**3, dtype=torch.float64)
    shifted = torch.stack([image.roll(shift, 0) for shift in range(len(image))])
    for level in invariant_tree(shifted, regular_filters(bands), 2):
        energies = cell_energies(level, measure, rings=2)
        torch.testing.assert_close(energies, energies[:1].expand_as(energies))


def test_sort_and_smooth_by_hand():
    energies = torch.tensor([[1.0, 7, 0, 4, 10]])
    assert sort_and_smooth(energies, 4, 0).tolist() == [[10, 7, 4, 1]]
    assert sort_and_smooth(energies, 4, 1).tolist() == [[8.5, 7, 4, 2.5]]


@pytest.mark.parametrize("measure", get_args(Measure))
def test_gradients(measure):
    def features(level):
        return sort_and_smooth(cell_energies(level, measure, 2, 2), 3, 1)

    level = torch.randn(1, 2, 2, 4, 3, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(features, level, fast_mode=True)
