import cv2
import numpy as np
import pytest
from PIL import Image

from benchmarks.example_form import ANSWERS, FIELDS, SIZE, written
from benchmarks.filled_forms import draw_blank, photographed, scanned
from fahr import ImageError
from fahr.forms.assignment import assign_to_boxes
from fahr.forms.dividers import cell_boxes


def by_name(page):
    return {image.field.name: image for image in page.fields}


def on_page(page, name):
    """A field's writing, in the pixels of the blank form."""
    ink, mask = by_name(page)[name].ink, np.zeros(page.aligned.shape, np.float32)
    left, top, right, bottom = ink.box
    mask[top:bottom, left:right] = ink.mask
    return cv2.resize(mask, SIZE) > 0.5


def near(mask, reach=2):
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0


@pytest.mark.parametrize("turns", range(4))
def test_an_empty_form_has_no_writing_any_way_up(segmenter, filled, turns):
    capture = photographed if turns else scanned
    page = segmenter(capture(filled(), np.random.default_rng(turns), turns))
    assert [(image.ink, image.seen) for image in page.fields] == [(None, True)] * len(FIELDS)
    assert max(image.stray for image in page.fields) < 0.05


def test_boxes_are_in_the_pixels_of_the_scan(segmenter, filled):
    view = np.array([[-0.02, 0.8, 60], [-0.8, 0.03, 1300], [0, 8e-5, 1]])
    scan = cv2.warpPerspective(filled(**ANSWERS), view, (1100, 1400), borderValue=90)
    for image in segmenter(scan).fields:
        left, top, right, bottom = image.field.box
        corners = np.array([[(left, top), (right, top), (right, bottom), (left, bottom)]], float)
        assert np.abs(cv2.perspectiveTransform(corners, view)[0] - image.outline).max() < 2


@pytest.mark.parametrize(("name", "left", "top"), [("city", 900, 195), ("birthplace", 990, 345)])
def test_the_print_goes_and_strokes_across_it_stay(segmenter, filled, name, left, top):
    word, truth = written("اصفهان"), np.zeros(SIZE[::-1], bool)
    truth[top : top + len(word), left : left + word.shape[1]] = word
    paper = filled()
    assert np.count_nonzero(truth & (paper < 128)) > 20
    page = segmenter(
        scanned(np.minimum(paper, 255 - 170 * truth).astype(np.uint8), np.random.default_rng(0))
    )
    found = on_page(page, name)
    assert near(found, 1)[truth & (paper < 128)].mean() > 0.8  # some runs along a divider
    assert near(truth)[found].mean() > 0.99


def test_writing_that_runs_out_of_its_box_belongs_to_it(segmenter, filled):
    line, paper = written("کتاب را به خانه بردم و خواندم"), filled(date=ANSWERS["date"]).copy()
    truth = np.zeros(paper.shape, bool)
    truth[655:, 560:][: len(line), : line.shape[1]] = line
    assert truth[:, :700].any() and truth[:, 800:].any() and truth[700:].any()
    paper[truth] = 60
    page = segmenter(paper)
    assert near(on_page(page, "phone"))[truth].mean() > 0.99
    assert [image.field.name for image in page.fields if image.ink] == ["date", "phone"]


def test_cells_keep_their_characters(segmenter, filled):
    fields = by_name(segmenter(photographed(filled(**ANSWERS), np.random.default_rng(5))))
    assert [bool(cell) for cell in fields["birthplace"].cells] == [False] * 3 + [True] * 5
    heights = [len(cell.mask) for cell in fields["national_id"].cells]
    assert max(heights[:2]) < min(heights[2:])  # its two zeros


def test_the_far_end_of_a_dotted_line_is_fitted_too(segmenter, filled):
    y, x = np.indices(SIZE[::-1], np.float32)
    stretched = cv2.remap(
        filled(), x + 10 * (1 - x / SIZE[0]) ** 3, y, cv2.INTER_LINEAR, borderValue=255
    )
    page = segmenter(scanned(stretched, np.random.default_rng(0)))
    assert max(image.stray for image in page.fields) < 0.05


def test_another_form_is_refused(segmenter, filled, example):
    moved = {
        name: (label, field | {"box": np.add(field["box"], [0, 25 * (n % 3)] * 2).tolist()})
        for n, (name, (label, field)) in enumerate(FIELDS.items())
    }
    relabelled = {name: ("نام پدر بزرگ", field) for name, (_, field) in FIELDS.items()}
    for other in (draw_blank(moved, SIZE), draw_blank(relabelled, SIZE), filled()[:, ::-1]):
        with pytest.raises(ImageError, match="not this form"):
            segmenter(other)
    with pytest.raises(ImageError, match="blank"):
        segmenter(Image.new("L", (600, 400), 240))
    with pytest.raises(ImageError, match="too small"):
        segmenter(example.parent / "word.png")


def test_a_field_that_is_cut_off_or_covered_is_not_seen(segmenter, filled):
    paper = filled(**ANSWERS)[:880].copy()
    paper[140:270, 110:590] = 255
    unseen = [image.field.name for image in segmenter(paper).fields if not image.seen]
    assert unseen == ["date", "remarks"]


def test_a_dot_goes_with_its_stroke_and_a_zero_stays_in_its_cell():
    mask, boxes = np.zeros((80, 240), bool), np.array([(x, 0, x + 80, 80) for x in (0, 80, 160)])
    mask[20:60, 70:74] = mask[25:31, 81:87] = True  # a stroke, and its dot beyond the divider
    mask[37:43, 117:123] = mask[20:60, 165:169] = True  # a zero, and the next digit
    x, _, cells = assign_to_boxes(mask, boxes, pen=4)
    assert [set(cells[x == column]) for column in (72, 84, 120, 167)] == [{0}, {0}, {1}, {2}]


def test_characters_that_touch_are_cut_at_the_divider():
    mask, boxes = np.zeros((80, 160), bool), np.array([(0, 0, 80, 80), (80, 0, 160, 80)])
    mask[20:60, 30:34] = mask[20:60, 126:130] = mask[56:60, 30:130] = True
    x, _, cells = assign_to_boxes(mask, boxes, pen=4)
    assert (set(cells[x < 79]), set(cells[x > 81])) == ({0}, {1})


def test_cells_are_where_their_dividers_are_printed():
    printed = np.zeros((60, 230), bool)
    printed[30:, [0, 50, 100, 120, 170, 220]] = True  # two pairs, with a gap between them
    lefts = cell_boxes(printed, np.array([0, 0, 222, 60]), 4)[:, 0]
    assert np.abs(lefts - [0, 50, 120, 170]).max() <= 1
    assert cell_boxes(printed, np.array([0, 0, 222, 60]), 2)[:, 0].tolist() == [0, 111]
