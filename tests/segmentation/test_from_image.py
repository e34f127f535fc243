from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from benchmarks.stacking import on_paper, stacked, turned
from fahr.data.readers import read_samples
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import Ink, load_ink
from fahr.imaging.scan import Scan
from fahr.segmentation.from_image import DRAWING, segment_image
from fahr.segmentation.multiline import has_several_lines
from fahr.segmentation.page_cleaning import thresholded_page

TEXTS = [
    "باران پاییزی بر شیشه پنجره می بارید و شب",
    "کتاب را بستیم و تا صبح درباره سفر حرف زدیم",
    "چراغ خیابان",
    "هیچ کس نمی دانست قطار کی به شهر می رسد",
    "پدربزرگ چای ریخت و قصه تازه ای آغاز کرد",
    "پایان",
]


@cache
def written(text, writer=4):
    return Ink.of(np.asarray(draw_text(text, writer)) == 0).mask


def page_of(gap=0.2):
    return stacked([written(text) for text in TEXTS], gap)


def shares_inside(found, truths):
    """(lines found, true lines): the share of each true line's ink inside each polygon."""
    rows = []
    for line in found.page.lines:
        inside = cv2.fillPoly(np.zeros_like(truths), [np.array(line.polygon)], 1)
        inside = cv2.dilate(inside, np.ones((3, 3), np.uint8))
        rows.append(np.bincount(truths[inside > 0], minlength=truths.max() + 1))
    return (np.array(rows) / np.bincount(truths.ravel()))[:, 1:]


def test_each_line_of_a_clean_page_gets_exactly_its_own_ink():
    truths = page_of(0.3)
    found = segment_image(np.where(truths, 0, 255).astype(np.uint8))
    assert len(found.inks) == len(TEXTS)
    for number, (line, ink) in enumerate(zip(found.page.lines, found.inks, strict=True), 1):
        truth = Ink.of(truths == number)
        assert line.box == truth.box
        assert (ink.mask != truth.mask).sum() <= 4
        assert all(truth.box[1] < y < truth.box[3] for _, y in line.baseline)


@pytest.mark.parametrize(
    "gap, paper",
    [
        (-0.15, {}),
        (0.2, {"degrees": 10}),
        (0.2, {"degrees": -7, "shade": True}),
        (0.2, {"degrees": 2, "rules": 40}),
        (0.2, {"rules": 180, "shade": True}),
        (0.2, {"degrees": -4, "border": True}),
    ],
    ids=["touching", "turned", "photographed", "ruled", "faintly ruled", "bordered"],
)
def test_lines_are_found_in_order_and_outlined_in_the_original(gap, paper):
    found = segment_image(on_paper(page_of(gap), **paper))
    truths = turned(page_of(gap), paper.get("degrees", 0))
    assert len(found.page.lines) == len(TEXTS)
    assert shares_inside(found, truths).diagonal().min() > 0.9
    widths = [ink.mask.shape[1] for ink in found.inks]
    assert np.allclose(widths, [written(text).shape[1] for text in TEXTS], atol=12)
    assert found.page.rotation == pytest.approx(-paper.get("degrees", 0), abs=1.5)
    assert not found.page.doubts


@pytest.mark.parametrize("paper", ["squared", "dotted", "on a wooden table"])
def test_the_paper_and_its_surroundings_are_no_writing(paper):
    truths = np.pad(page_of(), 150 * ("table" in paper))
    y, x = np.indices(truths.shape)
    grain = cv2.resize(np.random.default_rng(0).normal(90, 16, (90, 20)), truths.shape[::-1])
    grey = {
        "squared": np.where((y % 47 < 2) | (x % 47 < 2), 150, 235),
        "dotted": np.where((y % 83 < 3) & (x % 11 < 3), 30, 235),
        "on a wooden table": np.where(np.pad(page_of() >= 0, 150 * ("table" in paper)), 235, grain),
    }[paper]
    found = segment_image(np.where(truths, 30, grey).astype(np.uint8))
    widths = [ink.mask.shape[1] for ink in found.inks]
    assert np.allclose(widths, [written(text).shape[1] for text in TEXTS], atol=12)
    assert not found.page.doubts


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_the_shapes_of_a_pages_words_tell_which_way_is_up(degrees):
    page = stacked([written(text) for text in 2 * TEXTS], 0.3)
    found = segment_image(np.rot90(on_paper(page), degrees // 90).copy(), thresholded_page)
    assert (found.page.rotation + degrees) % 360 == 0


def test_lines_may_slope_each_their_own_way():
    lines = [turned(written(TEXTS[n]).view(np.uint8), d) > 0 for n, d in ((0, 4), (1, 0), (3, -4))]
    found = segment_image(on_paper(truths := stacked(lines, 0.1)))
    assert len(found.page.lines) == 3
    assert shares_inside(found, truths).diagonal().min() > 0.99


def test_places_are_in_the_pixels_of_an_original_that_was_reduced():
    grey = on_paper(page_of(), 5)
    larger = segment_image(replace(Scan.of(grey), size=(3 * grey.shape[1], 3 * len(grey))))
    boxes = [[line.box for line in found.page.lines] for found in (segment_image(grey), larger)]
    assert np.allclose(np.multiply(boxes[0], 3), boxes[1], atol=2)


@pytest.mark.parametrize("text", ["گنج", "۷", "۱۰۰۰", TEXTS[0]])
@pytest.mark.parametrize("margin", [0, 20, 400])
def test_one_word_or_line_is_a_page(text, margin):
    grey = np.where(np.pad(written(text), margin), 0, 255).astype(np.uint8)
    [ink] = segment_image(grey).inks
    assert np.array_equal(ink.mask, load_ink(grey).mask)
    assert not has_several_lines(ink.mask)


@pytest.mark.parametrize(
    "paper",
    [{}, {"shade": True}, {"rules": 60, "degrees": 3}, {"border": True, "degrees": 2}],
    ids=["white", "shaded", "ruled", "bordered"],
)
@pytest.mark.parametrize("specks", [0, 30])
def test_a_blank_page_has_no_lines(paper, specks):
    page = np.zeros((900, 700), np.uint8)
    for y, x in np.random.default_rng(0).integers(0, 690, (specks, 2)):
        page[y : y + 2, x : x + 3] = 1
    found = segment_image(on_paper(page, **paper))
    assert (found.page.lines, found.page.doubts) == ((), ())


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1), (3, 3), (40, 40), (500, 500)])
def test_noise_of_any_size_breaks_nothing(shape):
    for grey in (np.random.default_rng(0).integers(0, 256, shape), np.zeros(shape)):
        found = segment_image(grey.astype(np.uint8))
        assert all(0 <= line.box[0] < line.box[2] <= shape[1] for line in found.page.lines)


def test_a_picture_that_cleaning_keeps_is_left_out_with_a_warning():
    page = page_of()
    drawing = np.zeros((500, page.shape[1]), np.uint8)
    turns = np.linspace(0, 40, 900)
    spiral = 250 + 6 * turns[:, None] * np.stack((np.cos(turns), np.sin(turns)), 1)
    cv2.polylines(drawing, [spiral.astype(int)], False, 1, 3)
    image = on_paper(np.vstack((page, drawing)))
    found = segment_image(image, thresholded_page)
    assert (len(found.page.lines), found.page.doubts) == (len(TEXTS), (DRAWING,))


@pytest.mark.parametrize("degrees", [0, 10])
def test_two_lines_are_several(degrees):
    page = stacked([written(text) for text in TEXTS[:2]])
    assert has_several_lines(load_ink(on_paper(page, degrees)).mask)


def test_real_lines_and_words_are_not_several(shared_data):
    for table, step in (("khatt/train.csv", 40), ("iranshahr/train.csv", 60)):
        samples = read_samples(shared_data / table)[::step]
        assert not any(has_several_lines(load_ink(sample.image).mask) for sample in samples)


def test_real_lines_are_told_apart_when_stacked_tightly(shared_data):
    samples = read_samples(shared_data / "khatt/train.csv")[:12]
    truths = stacked([load_ink(sample.image).mask for sample in samples], 0)
    found = segment_image(on_paper(truths))
    assert len(found.page.lines) == 12
    assert shares_inside(found, truths).diagonal().min() > 0.95


@pytest.mark.parametrize(("name", "lines"), [("11828_0", 1), ("9902_0", 3), ("4438_0", 5)])
def test_the_tops_of_tall_letters_are_no_line(name, lines, shared_data):
    samples = read_samples(shared_data / "poh/sentences-val.csv")
    [image] = [sample.image for sample in samples if sample.image.stem == name]
    assert len(segment_image(image).inks) == lines
