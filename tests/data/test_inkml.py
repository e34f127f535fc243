import pickle

import numpy as np
import pytest
from scipy.ndimage import label

from fahr.data.inkml import Group, to_inkml
from fahr.data.readers import read_entries, read_samples
from fahr.data.stroke_lines import split_into, split_lines
from fahr.errors import FahrError, ImageError
from fahr.imaging.ink import load_ink
from fahr.synthesis.traces import TraceImage

TRUTH = '<annotation type="truth">{}</annotation>'.format
CORNER = [10 + 0j, 10 + 20j, 0 + 25j]


def words(row, count=3, slope=0.0):
    """Hooks 20 high, from right to left, and a dot above each."""
    places = [complex(-30 * n, 70 * row + 30 * n * slope) for n in range(count)]
    hooks = [np.array([0, 20j, -20 + 20j]) + place for place in places]
    return hooks, [np.array([place - 10 - 6j]) for place in places]


def traces(strokes):
    return "".join(f"<trace>{','.join(f'{p.real} {p.imag}' for p in s)}</trace>" for s in strokes)


@pytest.fixture
def ink(tmp_path):
    def write(body, name="a.inkml"):
        text = f'<ink xmlns="http://www.w3.org/2003/InkML">{body}</ink>'
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def channels(*names, more=""):
    listed = "".join(f'<channel name="{name}" {more if name == "Y" else ""}/>' for name in names)
    return f'<traceFormat xml:id="f">{listed}</traceFormat>'


@pytest.mark.parametrize(
    "body",
    [
        "<trace>10 0, 10 20, 0 25</trace>",
        "<trace>\n 10 0 7,\n 10 20 8,\n 0 25 9,\n</trace>",
        "<trace>10 0,'0'20,-10 5</trace>",
        "<trace>10 0,'0'20,\"-10\"-15</trace>",
        "<trace>#A 0,* '20,0!25</trace>",
        channels("T", "Y", "B", "X") + "<trace>1 0 T 10, 2 20 F 10, 3 25 T 0</trace>",
        channels("X", "Y", more='orientation="-ve"') + "<trace>10 0, 10 -20, 0 -25</trace>",
        '<trace type="penUp">5 5, 6 6</trace><trace/><trace>10 0, 10 20, 0 25</trace>',
        '<definitions><trace xml:id="t">10 0, 10 20, 0 25</trace><trace>1 1</trace></definitions>'
        '<traceView traceDataRef="#t"/>',
        f"<definitions><traceFormat/>{channels('Y', 'X')}"
        '<context xml:id="c" traceFormatRef="#f"/></definitions>'
        '<traceGroup contextRef="#c"><trace>0 10, 20 10, 25 0</trace></traceGroup>',
    ],
)
def test_each_way_to_write_a_trace(body, ink):
    (sample,) = read_samples(ink(TRUTH(" ر\n") + body))
    assert (sample.label, [list(trace) for trace in sample.image.traces]) == ("ر", [CORNER])


def test_groups_are_samples_and_a_folder_is_a_data_set(ink, tmp_path):
    body = '<annotation type="writer">7</annotation><trace id="0">0 0, 0 9</trace>'
    body += f'<traceGroup><traceGroup>{TRUTH("ا")}<traceView traceDataRef="0"/></traceGroup>'
    ink(f"{body}<traceGroup>{TRUTH('ر')}{traces([CORNER])}</traceGroup></traceGroup>")
    ink(f"<annotationXML><label>د</label></annotationXML>{traces([CORNER])}", "b.InkML")
    found = [(s.name[-9:], s.label, s.writer, len(s.image.traces)) for s in read_samples(tmp_path)]
    assert found[:2] == [("a.inkml#1", "ا", "7", 1), ("a.inkml#2", "ر", "7", 1)]
    assert found[2][1:] == ("د", None, 1)


@pytest.mark.parametrize(
    ("truth", "labels", "lines"),
    [
        ("یک\nدو", ["یک", "دو"], 0),
        ("یک دو", ["یک دو"], 2),
        ("یک\nدو\nسه", ["یک دو سه"], 2),
    ],
)
def test_a_truth_of_several_lines(truth, labels, lines, ink):
    (first, first_dots), (second, second_dots) = words(0), words(1, 2)
    samples = read_samples(ink(TRUTH(truth) + traces(first + second + first_dots + second_dots)))
    assert [sample.label for sample in samples] == labels
    assert len(samples[0].lines) == lines
    images = samples[0].lines or [sample.image for sample in samples]
    assert [len(image.traces) for image in images] == [6, 4]


def test_marked_lines_are_kept_as_they_are(tmp_path):
    top, bottom = words(0)[0], words(1)[0]
    groups = [Group("یک دو", [top + bottom]), Group("سه <و> چهار", [bottom, top[:1]])]
    (tmp_path / "a.inkml").write_bytes(to_inkml(groups, "w"))
    first, second = read_samples(tmp_path)
    assert (first.lines, first.writer, second.label) == ((), "w", "سه <و> چهار")
    assert np.array_equal(second.lines[0].traces, bottom)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (traces([CORNER]), "no label"),
        (TRUTH("ر"), "no strokes"),
        (TRUTH("ر") + "<trace>1 2, 3</trace>", "'3' in place of a point"),
        (TRUTH("ر") + "<trace>1 2, x3 4</trace>", "in place of a point"),
        (TRUTH("ر") + "<trace>1 2, nan 4</trace>", "not a usable number"),
        (TRUTH("ر") + channels("X", "T") + traces([CORNER]), "X and Y"),
        (TRUTH("ر") + '<traceView traceDataRef="b.inkml#t"/>', "not in this file"),
        (TRUTH("ر") + '<trace id="t">1 2</trace><traceView traceDataRef="t" to="1"/>', "whole"),
        (TRUTH("ر") + "<trace>", "damaged XML"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(body, cause, ink):
    (problem,) = read_entries(path := ink(body))
    assert problem.name == str(path)
    assert cause in problem.cause
    with pytest.raises(FahrError, match=cause):
        read_samples(path)


@pytest.mark.parametrize("slope", [0, 0.1, -0.1])
@pytest.mark.parametrize("scale", [0.01, 30])
def test_lines_that_slope_and_dots_that_come_late(slope, scale):
    rows = [words(row, 30, slope) for row in range(3)]
    strokes = [stroke * scale for part in (0, 1) for row in rows for stroke in row[part]]
    expected = [np.concatenate(hooks + dots) * scale for hooks, dots in rows]
    for lines in (split_lines(strokes), split_into(strokes, 3)):
        assert np.array_equal([np.concatenate(line) for line in lines], expected)
    assert split_into(strokes, 2) is split_into(strokes, 4) is None


def test_a_seed_decides_the_pen_and_never_the_shapes():
    hooks, dots = words(0)
    images = [TraceImage(hooks + dots, 20, seed) for seed in range(30)]
    masks = [load_ink(image).mask for image in images]
    assert np.array_equal(load_ink(pickle.loads(pickle.dumps(images[3]))).mask, masks[3])
    amounts = [mask.sum() for mask in masks]
    assert max(amounts) > 2 * min(amounts)
    assert all(np.allclose(mask.shape, (52 + 5, 160 + 5), atol=6) for mask in masks)
    assert np.median([label(mask, np.ones((3, 3)))[1] for mask in masks]) == 6


def test_redrawn_strokes_vary_but_keep_their_order_and_their_dots():
    hooks, dots = words(0)
    image, widths = TraceImage(hooks + dots, 20), []
    for seed in range(30):
        centres = np.array([trace.mean() for trace in image.redrawn(seed).traces])
        assert (np.diff(centres[:3].real) < 0).all()
        assert (centres[3:].imag < centres[:3].imag).all()
        widths.append(np.ptp(centres[:3].real))
    assert 30 < min(widths) < 55 < 65 < max(widths) < 120  # 60 as written
    assert np.array_equal(image.redrawn(3)().mask, image.redrawn(3)().mask)


def test_the_size_of_the_screen_does_not_show():
    small, large = (TraceImage([np.array(CORNER) * n], 25 * n)().mask for n in (1, 64))
    assert np.array_equal(small, large)


def test_a_lone_dot_is_ink_and_a_huge_page_is_refused():
    assert all(TraceImage([np.array([0j])], 1, seed)().mask.any() for seed in range(50))
    with pytest.raises(ImageError, match="too far apart"):
        TraceImage([np.array([0j]), np.array([1e6 + 1e6j])], 1)()
