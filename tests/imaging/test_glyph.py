import numpy as np
import pytest
from PIL import Image, ImageDraw

from fahr.imaging.glyph import frame_glyph
from fahr.imaging.ink import Ink


def seven(size, pen):
    image = Image.new("1", (2 * size, 2 * size))
    points = [(0.6 * size, 0.5 * size), (size, 1.5 * size), (1.4 * size, 0.5 * size)]
    ImageDraw.Draw(image).line(points, 1, pen, "curve")
    return Ink.of(np.array(image) > 0).mask


@pytest.mark.parametrize(("size", "pen"), [(600, 48), (600, 3), (150, 2)])
def test_neither_resolution_nor_a_fine_pen_matters(size, pen):
    usual, other = frame_glyph(seven(50, 4), 32, 0.08), frame_glyph(seven(size, pen), 32, 0.08)
    assert np.corrcoef(usual.ravel(), other.ravel())[0, 1] > 0.9
    assert other.sum() == pytest.approx(usual.sum(), rel=0.25)


def test_a_narrow_stroke_stays_narrow():
    rows, columns = np.nonzero(frame_glyph(np.ones((40, 4), bool), 32, 0.08) > 0.5)
    assert np.ptp(rows) > 3 * np.ptp(columns)


@pytest.mark.parametrize("shape", [(1, 1), (1, 400), (400, 1)])
def test_extreme_shapes_leave_ink(shape):
    glyph = frame_glyph(np.ones(shape, bool), 32, 0.08)
    assert glyph.dtype == np.float32 and glyph.min() >= 0 and 0.5 < glyph.max() <= 1
