import cv2
import numpy as np
import pytest

from fahr.imaging.components import runs
from fahr.imaging.ink import Ink
from fahr.imaging.line import HEIGHT, standard_line
from fahr.imaging.line_loops import each_nth_pixel, reduced, smoothed
from fahr.synthesis.hand import Hand
from fahr.synthesis.writing import write

WORD = np.pad(write("مدرسه کتاب", Hand(3, 0)).mask, ((0, 0), (8, 8)))


def normalised(mask):
    return standard_line(mask)[0]


def bent(mask, rise):
    """Each column moved down by `rise` of its place."""
    shifts = np.rint(rise(np.arange(mask.shape[1]))).astype(int)
    page = np.zeros((len(mask) + np.ptp(shifts), mask.shape[1]), bool)
    for x, shift in enumerate(shifts - shifts.min()):
        page[shift : shift + len(mask), x] = mask[:, x]
    return Ink.of(page).mask


@pytest.mark.parametrize("times", [2, 8, 30])
def test_a_word_is_as_wide_in_a_line_as_alone(times):
    alone, line = normalised(WORD), normalised(np.tile(WORD, times))
    assert line.shape == (HEIGHT, pytest.approx(times * alone.shape[1], rel=0.1))


def test_the_resolution_hardly_matters():
    large = normalised(np.kron(WORD, np.ones((4, 4), bool)))
    assert large.shape[1] == pytest.approx(normalised(WORD).shape[1], rel=0.03)
    assert large.mean() == pytest.approx(normalised(WORD).mean(), rel=0.1)


@pytest.mark.parametrize("rise", [lambda x: 0.12 * x, lambda x: 25 * np.sin(x / 250)])
def test_slopes_and_waves_are_straightened(rise):
    line = normalised(bent(np.tile(WORD, 8), rise))
    rows = [part.sum(1) @ np.arange(HEIGHT) / part.sum() for part in np.array_split(line, 8, 1)]
    assert np.ptp(rows) < 5
    assert line.shape[1] == pytest.approx(normalised(np.tile(WORD, 8)).shape[1], rel=0.15)


def test_a_long_gap_shrinks_and_the_edges_say_so():
    mask = np.concatenate([WORD, np.zeros((len(WORD), 2 * WORD.shape[1]), bool), WORD], 1)
    line, edges = standard_line(mask)
    assert (len(edges), edges[0], edges[-1]) == (line.shape[1] + 1, 0, pytest.approx(mask.shape[1]))
    in_gap = (edges[:-1] > mask.shape[1] / 4) & (edges[1:] < 3 * mask.shape[1] / 4)
    assert in_gap.mean() < 0.3
    assert not line[:, in_gap].any()


@pytest.mark.parametrize("size", [(701, 131), (700, 130), (467, 87), (200, 37), (3, 1)])
def test_a_mask_is_reduced_as_by_opencv(size):
    mask = np.random.default_rng(0).random((131, 701)) < 0.3
    expected = cv2.resize(mask * np.uint8(255), size, interpolation=cv2.INTER_AREA)
    assert np.array_equal(reduced(runs(mask), mask.shape, size), expected)


@pytest.mark.parametrize("length", [1, 5, 60])
def test_smoothing_is_two_box_filters(length):
    values, box = np.random.default_rng(0).normal(size=length), np.ones(7) / 7
    expected = np.convolve(np.convolve(values, box), box)[6:-6]
    assert smoothed(values, 2.5) == pytest.approx(expected)


@pytest.mark.parametrize("step", [1, 2, 7])
def test_each_nth_pixel_counts_on_across_the_runs(step):
    mask = np.random.default_rng(0).random((9, 40)) < 0.5
    found = each_nth_pixel(*runs(mask), step, int(mask.sum()))
    assert np.array_equal(found[::-1], np.array(mask.nonzero())[:, ::step])
