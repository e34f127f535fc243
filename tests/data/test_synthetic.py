import numpy as np
import pytest
from scipy import ndimage

from fahr.data.synthetic import LABELS, draw_text, synthesize
from fahr.errors import FahrError


def pieces(text, writer):
    labels = ndimage.label(np.asarray(draw_text(text, writer)) == 0, np.ones((3, 3)))[0]
    return ndimage.find_objects(labels)


@pytest.mark.parametrize("kind", LABELS)
def test_each_writer_writes_each_label(kind):
    found = [(sample.writer, sample.label) for sample in synthesize(kind, range(3, 5))]
    assert found == [(writer, label) for writer in "34" for label in LABELS[kind]]


def test_writer_and_seed_fix_the_image():
    assert draw_text("سلام", 1) == draw_text("سلام", 1)
    assert draw_text("سلام", 1) not in (draw_text("سلام", 5), draw_text("سلام", 1, seed=1))


@pytest.mark.parametrize("writer", range(4))
def test_letters_join_and_run_from_right_to_left(writer):
    assert len(pieces("محمد", writer)) == 1
    assert len(pieces("مح\u200cمد", writer)) == 2
    left, right = sorted((x.start, x.stop - x.start) for _, x in pieces("اسس", writer))
    assert right[1] < left[1] / 3  # the narrow alef comes first


def test_an_unknown_kind():
    with pytest.raises(FahrError, match="no 'lines'"):
        synthesize("lines", range(1))
