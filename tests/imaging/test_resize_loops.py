import numpy as np
import pytest
from PIL import Image

from fahr.imaging.resize_loops import resized


@pytest.mark.parametrize("shape", [(1, 1), (7, 90), (45, 31), (98, 189)])
@pytest.mark.parametrize(("height", "width"), [(45, 87), (45, 1), (98, 31)])
def test_it_gives_pillows_very_numbers(shape, height, width):
    mask = np.random.default_rng(0).random(shape) > 0.6
    image = Image.fromarray(mask.astype(np.float32))
    expected = np.asarray(image.resize((width, height), Image.Resampling.BILINEAR))
    np.testing.assert_array_equal(resized(mask, height, width), expected, strict=True)
