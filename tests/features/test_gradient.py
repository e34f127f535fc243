import numpy as np
import pytest
import torch
from scipy import ndimage

from fahr.features import gradient
from fahr.ops.padded import Padded

INK = ndimage.binary_dilation(np.random.default_rng(0).random((45, 16)) > 0.97, np.ones((4, 4)))


def slopes():
    grey = ndimage.gaussian_filter(INK.astype(float), gradient.BLUR, mode="constant", truncate=2.0)
    return (ndimage.sobel(grey, axis, mode="constant") for axis in (1, 0))


def test_directional_counts_match_a_loop_over_pixels():
    dx, dy = slopes()
    expected = np.zeros((16, 5, 4))
    for row, column in np.argwhere(np.hypot(dx, dy) > gradient.EDGE):
        direction = round(np.arctan2(dy[row, column], dx[row, column]) / (np.pi / 4)) % 4
        expected[column, row // 9, direction] += 1
    found = gradient.directional(Padded.of([INK])).unbind()[0]
    np.testing.assert_allclose(found, expected.reshape(16, 20))


def test_intensity_counts_match_sums_over_cells():
    dx, dy = slopes()
    planes = np.stack([INK, abs(dy) > gradient.EDGE, abs(dx) > gradient.EDGE], 2)
    expected = planes.reshape(9, 5, 16, 3).sum(1).transpose(1, 0, 2).reshape(16, 27)
    np.testing.assert_allclose(gradient.intensity(Padded.of([INK])).unbind()[0], expected)


def test_an_upright_bar_by_hand():
    """Beside the bar, every pixel of the three middle cells has a horizontal gradient."""
    bar = np.zeros((45, 12))
    bar[:, 4:8] = 1
    column = gradient.directional(Padded.of([bar])).values[0, 3].view(5, 4)
    assert column[1:4].tolist() == [[9, 0, 0, 0]] * 3
    histogram = gradient.histograms(Padded.of([bar])).values[0].view(12, 6, 8)
    assert (histogram[3, 2].argmax(), histogram[8, 2].argmax()) == (0, 4)


@pytest.mark.parametrize("features", [gradient.directional, gradient.intensity])
def test_soft_tends_to_hard_and_has_gradients(features):
    ink = Padded.of([INK])
    gaps = [
        (features(ink, t).values - features(ink).values).abs().mean() for t in (0.5, 0.05, 1e-6)
    ]
    assert gaps[0] > gaps[1] > 1e-3 > gaps[2]
    torch.manual_seed(0)
    grey = torch.rand(1, 9, 4, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda x: features(Padded.whole(x), 0.5).values, grey)


def test_the_exact_directions_are_the_limit_of_the_soft_ones():
    torch.manual_seed(0)
    ink = Padded.whole(torch.rand(2, 45, 30, dtype=torch.float64).round())
    torch.testing.assert_close(
        gradient.directional(ink).values, gradient.directional(ink, 1e-9).values
    )


@pytest.mark.parametrize("cells", [5, 4])
def test_the_compiled_loop_for_a_batch_counts_as_the_tensors_do_for_one_image(cells):
    chance = np.random.default_rng(0)
    images = [chance.random((45, width)) > 0.8 for width in (1, 2, 7, 8, 9, 33, 64, 100)]
    found = gradient.directional(Padded.of(images), cells=cells).unbind()
    for image, own in zip(images, found, strict=True):
        alone = gradient.directional(Padded.of([image]), cells=cells).values[0]
        np.testing.assert_array_equal(own, alone)
