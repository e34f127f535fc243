import numpy as np
import pytest

from fahr.data.synthetic import draw_text
from fahr.imaging.geometry import resize
from fahr.imaging.ink import load_ink
from fahr.training.packing import CleanedInk, PackedInk


@pytest.fixture(scope="module")
def ink():
    return load_ink(draw_text("کتاب باران مدرسه", 1))


def test_shades_come_back_within_half_a_step_from_an_eighth_of_the_memory(ink):
    shades = resize(ink.mask, 48, 301)
    packed = PackedInk.of(shades)
    np.testing.assert_allclose(packed.unpack(), shades, atol=0.501 / 255, rtol=0)
    assert len(packed.places + packed.values) < shades.nbytes / 8


@pytest.mark.parametrize(
    "array",
    [np.eye(7, dtype=bool)[:, :5], np.float32([[[0, -1.5]], [[300.25, 0]]]), np.zeros((0, 3))],
)
def test_masks_and_other_values_come_back_exactly(array):
    np.testing.assert_array_equal(PackedInk.of(array).unpack(), array)


def test_a_cleaned_image_is_a_source_of_the_same_ink(ink):
    again = load_ink(CleanedInk.of(ink))
    np.testing.assert_array_equal(again.mask, ink.mask, strict=True)
    assert again.box == ink.box
