import numpy as np
import pytest
import torch

from fahr.features.baseline import baseline_features, baselines, without_baselines
from fahr.ops.padded import Padded

PICTURE = """
    ............
    .....#......
    ............
    ............
    ............
    ..#..#....#.
    ..#..#....#.
    ..#########.
    ............
    ............
    ............
    ........##..
"""
INK = np.array([[c == "#" for c in row] for row in PICTURE.split()])


def test_baselines_by_hand():
    upper, lower = baselines(Padded.of([INK]))
    assert (upper.argmax().item(), lower.argmax().item()) == (5, 7)


def test_features_by_hand():
    """Rows count from 1 at the bottom: the baselines are 7 and 5, and the height is 12."""
    features = baseline_features(Padded.of([INK]))
    first, second = features.values[0].tolist()
    center = (11 + 2 * 7 + 2 * 6 + 7 * 5 + 2 * 1) / 14
    assert first[:3] == [14, 0, 0]
    assert first[3:11] == pytest.approx(np.array([0, 3, 2, 2, 1, 1, 4, 1]) / 12)
    assert first[11:16] == pytest.approx([(center - 5) / 12, 5 / 96, 2 / 96, 0, 2], abs=1e-4)
    assert first[16:] == pytest.approx([0, 0, 2 / 12, 1 / 12, 0, 0, 2 / 2, 1 / 2])
    next_center = (11 + 2 * 7 + 2 * 6 + 6 * 5) / 11
    assert second[:3] == pytest.approx([11, 1, next_center - center], abs=1e-3)
    assert without_baselines(features).values[0, 0].tolist() == first[:11] + first[16:20]


def test_padding_flat_ink_and_blank_frames():
    line = np.pad(np.ones((1, 3)), ((0, 0), (0, 20)))
    together = baseline_features(Padded.of([INK, line, np.ones((30, 2))])).unbind()
    for found, ink in zip(together, [INK, line], strict=False):
        assert np.isfinite(found).all()
        np.testing.assert_allclose(found, baseline_features(Padded.of([ink])).values[0], atol=1e-5)


def test_soft_tends_to_hard_and_has_gradients():
    ink = Padded.of([INK])
    hard = baseline_features(ink).values
    gaps = [
        (baseline_features(ink, temperature=t).values - hard).abs().max() for t in (0.3, 0.1, 1e-3)
    ]
    assert gaps[0] > gaps[1] > 1e-3 > gaps[2]
    torch.manual_seed(0)
    grey = torch.rand(1, 9, 10, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(
        lambda x: baseline_features(Padded.whole(x), temperature=0.5).values, grey
    )
