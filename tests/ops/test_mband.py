import numpy as np
import pytest
import pywt
import torch

from fahr.errors import FahrError
from fahr.ops.mband import analyze, regular_filters, synthesize

BANKS = [(bands, regularity) for bands in (2, 3, 4) for regularity in (1, 2, 4)] + [(8, 6)]


@pytest.mark.parametrize(("bands", "regularity"), BANKS)
@pytest.mark.parametrize("blocks", [1, 9])  # one block is shorter than the filters
def test_analysis_keeps_the_energy_and_synthesis_undoes_it(bands, regularity, blocks):
    filters = regular_filters(bands, regularity)
    signal = torch.randn(2, 3, blocks * bands, dtype=torch.float64)
    subbands = analyze(signal, filters)
    assert subbands.shape == (2, 3, bands, blocks)
    torch.testing.assert_close(subbands.square().sum((2, 3)), signal.square().sum(2))
    torch.testing.assert_close(synthesize(subbands, filters), signal)


@pytest.mark.parametrize(("bands", "regularity"), BANKS)
def test_wavelets_cancel_polynomials_up_to_their_regularity(bands, regularity):
    filters = regular_filters(bands, regularity)
    places = torch.linspace(-1, 1, bands * regularity, dtype=torch.float64)
    moments = (filters[1:] @ places[:, None] ** torch.arange(regularity + 1)).abs().amax(0)
    assert moments[:-1].max() < 1e-9 < 1e-4 < moments[-1]


@pytest.mark.parametrize("bands", [2, 3, 4])
def test_scaling_filter_has_the_closed_form_for_two_vanishing_moments(bands):
    root, places = np.sqrt((2 * bands**2 + 1) / 3), np.arange(bands)
    first = (2 * places + 1 + root) / (2 * bands)
    expected = np.concatenate([first, 1 - first]) / np.sqrt(bands)
    np.testing.assert_allclose(regular_filters(bands, 2)[0], expected)


@pytest.mark.parametrize("regularity", range(1, 7))
def test_two_bands_are_daubechies(regularity):
    signal = torch.randn(32, dtype=torch.float64)
    expected = pywt.dwt(signal.numpy(), f"db{regularity}", "periodization")
    np.testing.assert_allclose(analyze(signal, regular_filters(2, regularity)), expected, atol=1e-9)


def test_gradients():
    filters = regular_filters(3).requires_grad_()
    values = torch.randn(2, 3, 6, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(analyze, (values, filters))
    assert torch.autograd.gradcheck(synthesize, (values, filters))


def test_bad_input_is_named():
    with pytest.raises(FahrError, match="2 to 8 bands"):
        regular_filters(1)
    with pytest.raises(FahrError, match="length of 10 into 3"):
        analyze(torch.zeros(10), regular_filters(3))
