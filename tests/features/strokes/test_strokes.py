import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from fahr.features.strokes.dots import baseline, read_dots
from fahr.features.strokes.pen import pen_paths
from fahr.features.strokes.pieces import normalize, partitions
from fahr.features.strokes.skeleton import find_strokes
from fahr.features.strokes.sweeps import CUTS, Column, find_sweeps, tabulate
from fahr.imaging.ink import Ink

BOWL = [(70, 40), (70, 55), (10, 55), (10, 40)]


def ink(*lines, rings=(), blots=()):
    image = Image.new("L", (80, 80))
    pen = ImageDraw.Draw(image)
    for line in lines:
        pen.line(line, 1, 4, "curve")
    for *centre, radius in rings:
        pen.circle(centre, radius, outline=1, width=4)
    for *centre, radius in blots:
        pen.circle(centre, radius, 1)
    return np.array(image) > 0


def strokes(mask):
    return {stroke for meeting in find_strokes(mask, 1.6, 2).values() for stroke in meeting}


@pytest.mark.parametrize("zoom", [1, 3])
def test_any_size_of_writing_gets_the_same_pen(zoom):
    bar = np.ones((6 * zoom, 120 * zoom), bool)
    assert normalize(bar).sum(0).max() in (3, 4)
    assert normalize(bar).sum(1).max() == pytest.approx(20 * 4, rel=0.2)


def test_the_baseline_is_the_fullest_row():
    assert baseline(ink(BOWL)) == pytest.approx(55, abs=2)


@pytest.mark.parametrize(
    ("mask", "count", "place"),
    [
        (ink(BOWL, blots=[(40, 68, 2)]), 1, "below"),
        (ink(BOWL, blots=[(33, 25, 2), (47, 25, 2)]), 2, "above"),
        (ink(BOWL, [(30, 25), (50, 25)]), 2, "above"),
        (ink(BOWL, [(32, 30), (40, 17), (48, 30)]), 3, "above"),
        (ink(BOWL, rings=[(40, 22, 9)]), 3, "above"),
        (ink([(60, 10), (15, 10), (15, 60), (60, 60)], blots=[(40, 35, 2)]), 1, "inside"),
        (ink(BOWL, blots=[(77, 70, 2)]), 1, "below"),
    ],
    ids=["dot", "two dots", "dash", "caret", "loop", "inside", "by the baseline"],
)
def test_dots_are_counted_placed_and_removed(mask, count, place):
    partition = next(partitions(mask))
    dots = read_dots(partition)
    assert sum(mark.count for mark in dots) == pytest.approx(count, abs=0.25)
    assert {mark.place for mark in dots} == {place}
    assert partition.body.sum() + sum(len(mark.points) for mark in partition.marks) == mask.sum()


def test_a_loose_piece_may_be_a_mark_or_part_of_the_body():
    broken = ink([(70, 40), (70, 55), (35, 55)], [(29, 55), (10, 55), (10, 40)])
    apart, joined, *_ = partitions(broken)
    assert (len(apart.marks), len(joined.marks)) == (1, 0)
    assert [set(stroke.names) for stroke in strokes(joined.body)] == [{"U"}]


def test_strokes_split_at_forks():
    found = strokes(ink([(10, 60), (70, 60)], [(40, 60), (40, 10)]))
    assert sorted(stroke.names for stroke in found) == ["H", "H", "V"]
    assert not any(stroke.loop for stroke in found)


def test_a_loop_is_told_from_its_tail():
    found = strokes(ink([(40, 38), (40, 75)], rings=[(40, 25, 15)]))
    assert [stroke.names for stroke in found if not stroke.loop] == ["V"]
    assert all(abs(stroke.loop - (40 + 25j)) < 4 for stroke in found if stroke.loop)


@pytest.mark.parametrize(
    "mask",
    [
        ink([(40, 25), (40, 75)], blots=[(40, 20, 6)]),
        ink([(35, 35), (25, 35), (25, 15), (40, 15), (40, 75)]),
    ],
    ids=["filled", "left open"],
)
def test_a_spoiled_loop_is_also_tried_as_a_loop(mask):
    sweeps = find_sweeps(Ink.of(mask).mask, 0.4)
    assert {any("O" in move.names for move in sweep.moves) for sweep in sweeps} == {False, True}


def test_the_pen_goes_from_the_right_and_out_and_back_along_a_branch():
    path = pen_paths(find_strokes(ink([(10, 60), (70, 60)], [(40, 60), (40, 10)]), 1.6, 2))[0]
    ways = [np.sign(np.round((move.corners[-1] - move.corners[0]) / 20)) for move in path]
    assert ways == [-1, -1j, 1j, -1]
    assert [move.onward for move in path] == [True, False, False, True]


@given(
    height=st.integers(1, 40),
    width=st.integers(1, 40),
    density=st.floats(0.05, 1),
    seed=st.integers(0, 999),
)
@settings(max_examples=40, deadline=None, derandomize=True)
def test_any_ink_gives_a_finite_table(height, width, density, seed):
    mask = np.random.default_rng(seed).random((height, width)) < density
    mask[0, 0] = mask[-1, -1] = True
    table = tabulate(find_sweeps(mask, 0.4))
    assert np.isfinite(table).all()
    assert np.hypot(table[..., Column.DX], table[..., Column.DY]) == pytest.approx(1, abs=1e-5)
    assert table[..., Column.CUT].sum(1).max() <= CUTS
