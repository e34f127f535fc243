import msgspec
import numpy as np
import pytest

from fahr.data.sample import Sample
from fahr.evaluation.rotation import RotatedImage, RotationConfig, load_rotated, rotated
from fahr.imaging.ink import Ink

HOOK = np.zeros((30, 60), bool)
HOOK[-6:], HOOK[:, :6] = True, True
INK = Ink.of(HOOK)
SAMPLES = [Sample(f"image {number}", INK, "ل") for number in range(50)]


def poses(seed=1, **settings):
    samples = rotated(SAMPLES, msgspec.convert(settings, RotationConfig), seed)
    return np.array([(sample.image.angle, sample.image.scale) for sample in samples]).T


def test_by_default_nothing_changes():
    assert rotated(SAMPLES, RotationConfig(), 1) == SAMPLES
    assert load_rotated(INK) is INK


@pytest.mark.parametrize(
    ("angles", "expected"),
    [("paper", [0, 45, 90, 135, 180, 225, 270, 315]), ([10, -20], [10, -20]), (30, [30])],
)
def test_each_sample_comes_at_every_listed_angle(angles, expected):
    assert poses(angles=angles).tolist() == [expected * 50, [1] * 50 * len(expected)]


def test_random_poses_fill_their_range_and_follow_the_seed():
    settings = {"angles": "random", "scale": [0.7, 2]}
    angles, scales = poses(**settings)
    assert 0 <= angles.min() < 45 < 315 < angles.max() <= 360
    assert 0.7 <= scales.min() < 0.9 < 1.8 < scales.max() <= 2
    assert (poses(**settings)[0] == angles).all()
    assert (poses(2, **settings)[0] != angles).all()


def test_scale_alone_leaves_images_upright():
    assert poses(scale=1.5).tolist() == [[0] * 50, [1.5] * 50]


@pytest.mark.parametrize("quarters", range(4))
def test_quarter_turns_are_exact_and_anticlockwise(quarters):
    mask = load_rotated(RotatedImage(INK, 90 * quarters, 1)).mask
    np.testing.assert_array_equal(mask, np.rot90(HOOK, quarters))


@pytest.mark.parametrize("scale", [0.7, 1, 2])
def test_no_ink_is_cut_off(scale):
    mask = load_rotated(RotatedImage(INK, 37, scale)).mask
    assert mask.sum() == pytest.approx(HOOK.sum() * scale**2, rel=0.08)


def test_a_shrunken_hairline_survives():
    assert load_rotated(RotatedImage(Ink.of(np.ones((1, 100), bool)), 0, 0.2)).mask.shape[1] >= 19


@pytest.mark.parametrize(
    "settings",
    [{"angles": a} for a in ([], "any", [float("nan")])]
    + [{"scale": s} for s in (0, 150, [1], [1, float("inf")])],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(msgspec.ValidationError, match=next(iter(settings))):
        msgspec.convert(settings, RotationConfig)
