from contextlib import suppress

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from benchmarks.degradations import DEGRADED, saved
from fahr.data.readers import read_samples
from fahr.data.synthetic import draw_text, synthesize
from fahr.errors import ImageError
from fahr.imaging.ink import Ink, load_ink


def word(text="پنجره", writer=0):
    return Ink.of(np.asarray(draw_text(text, writer)) == 0).mask


def disc(size):
    return np.hypot(*np.indices((size, size)) - (size - 1) / 2) <= size / 2


def drawn(shape, *boxes):
    page = np.zeros(shape, bool)
    for top, bottom, left, right in boxes:
        page[top:bottom, left:right] = True
    return page


@pytest.mark.parametrize("form", DEGRADED)
def test_a_degraded_word_comes_out_like_the_clean_one(form):
    clean = word("پنجره پاییز").repeat(2, 0).repeat(2, 1)
    mask = load_ink(DEGRADED[form](clean, np.random.default_rng(1))).mask
    assert np.allclose(np.divide(mask.shape, 3 if "three" in form else 1), clean.shape, atol=4)
    mask = np.asarray(Image.fromarray(mask).resize(clean.shape[::-1]))
    assert (mask & clean).sum() > 0.7 * (mask | clean).sum()


@pytest.mark.parametrize("kind", ["words", "letters", "digits"])
def test_clean_writing_keeps_its_dots_and_strokes(kind):
    for sample in synthesize(kind, range(4)):
        mask = sample.image.mask
        for page in (~mask, np.pad(mask, 30)):
            assert 0 <= mask.sum() - load_ink(page).mask.sum() <= 2, sample.name


@pytest.mark.parametrize("size", [5, 9, 30, 120])
@pytest.mark.parametrize("margin", [0, 1, 10])
def test_a_solid_dot_is_ink_in_either_polarity(size, margin):
    page = np.pad(disc(size), margin)
    for source in (page, ~page, np.where(page, 60, 200), saved(np.uint8(~page) * 255, "JPEG")):
        assert np.array_equal(load_ink(source).mask, disc(size))


def photographed(darkness):
    noise = np.random.default_rng(0).normal(0, 1, darkness.shape)
    return (130 * (1 - ndimage.gaussian_filter(darkness, 0.8)) + noise).astype(np.uint8)


def test_a_stroke_that_fades_stays_whole():
    y, x = np.indices((70, 70)) - 35
    ring = abs(np.hypot(y, x) - 20) < 2
    pressure = np.interp(x, (-20, -8, 0, 10), (0.17, 0.27, 0.3, 0.9))
    mask = load_ink(photographed(ring * pressure)).mask
    assert ndimage.label(~np.pad(mask, 1))[1] == 2  # the outside and the hole


@pytest.mark.parametrize("pale", [(20, 22, 0, 70), (30, 34, 20, 50)], ids=["a rule", "the back"])
def test_pale_lines_at_an_even_stroke_are_no_ink(pale):
    stroke = drawn((70, 70), (10, 60, 33, 37))
    ink = load_ink(photographed(np.maximum(0.9 * stroke, 0.15 * drawn((70, 70), pale))))
    assert ink.box == (33, 10, 37, 60)


def test_a_crop_that_is_all_ink():
    assert load_ink(Image.new("L", (6, 5))).box == (0, 0, 6, 5)


@pytest.mark.parametrize(
    "page",
    [
        drawn((120, 3), (0, 120, 0, 3)),
        drawn((120, 120), (0, 120, 58, 61)),
        drawn((150, 60), (10, 130, 28, 31), (10, 40, 26, 34)),
        drawn(
            (80, 220), (50, 53, 20, 200), (30, 53, 20, 23), (30, 53, 197, 200), (62, 66, 99, 103)
        ),
    ],
    ids=["a tight alef", "an alef in a square", "an alef with a head", "a flat beh"],
)
def test_straight_letters_are_no_rules(page):
    assert np.array_equal(load_ink(page).mask, Ink.of(page).mask)


@pytest.mark.parametrize(
    "boxes",
    [
        [(0, 140, 8, 10)],
        [(0, 3, 0, 200), (137, 140, 0, 200), (0, 140, 0, 3), (0, 140, 197, 200)],
        [(20, 22, 20, 90), (20, 60, 20, 22)],
        [(5, 7, 0, 200), (30, 32, 0, 200), (125, 127, 0, 200)],
    ],
    ids=["a side", "a frame", "a loose corner", "several rules"],
)
def test_a_form_around_the_word_is_taken_out(boxes):
    page, mask = drawn((140, 200), *boxes), word("پدر")
    height, width = mask.shape
    page[50 : 50 + height, 50 : 50 + width] = mask
    ink = load_ink(page)
    assert np.array_equal(ink.mask, mask)
    assert ink.box == (50, 50, 50 + width, 50 + height)


def test_a_stroke_that_crosses_a_rule_stays_whole():
    ring = np.pad(disc(60) & ~np.pad(disc(50), 5), 50)
    assert ndimage.label(load_ink(ring | drawn(ring.shape, (79, 81, 0, 160))).mask)[1] == 1


CHANCE = np.random.default_rng(0)
BLANK = {
    "white": np.full((100, 300), 255, np.uint8),
    "black": np.zeros((28, 28), np.uint8),
    "transparent": Image.new("RGBA", (50, 50)),
    "noisy": CHANCE.normal(220, 6, (200, 400)).clip(0, 255),
    "unevenly lit": np.linspace(90, 240, 400) + CHANCE.normal(0, 2, (200, 400)),
    "dusty": ndimage.binary_dilation(CHANCE.random((200, 400)) < 0.0004),
    "one speck": drawn((200, 400), (50, 52, 70, 72)),
    "ruled": drawn((100, 300), (60, 62, 0, 300)),
    "an empty box": np.pad(np.pad(np.zeros((80, 250), bool), 2, constant_values=True), 10),
}


@pytest.mark.parametrize("page", BLANK)
def test_a_page_without_writing_is_blank(page):
    with pytest.raises(ImageError, match="blank"):
        load_ink(BLANK[page])


def test_real_words_pass_unharmed(shared_data):
    for sample in read_samples(shared_data / "iranshahr/train.csv")[::40]:
        with Image.open(sample.image) as image:
            assert load_ink(image).mask.sum() > 0.98 * (~np.asarray(image)).sum(), sample.name


def test_real_tight_glyphs_get_their_polarity(shared_data):
    masks = [s.image.mask for s in read_samples(shared_data / "hoda/letters-train.cdb")[::30]]
    for mask in masks:
        assert all(0.9 < load_ink(m).mask.sum() / mask.sum() <= 1 for m in (mask, ~mask))


def digits(*parts, pen=4):
    """A row of a ring for five, a stroke for one, a slash, and a dot for zero."""
    ring = disc(30) & ~np.pad(disc(30 - 2 * pen), pen)
    slash = np.abs(np.indices((64, 12))[1] - np.linspace(10, 1, 64)[:, None]) < 1.2
    shapes = {"5": ring, "1": np.ones((64, 3), bool), "/": slash, "0": disc(pen + 1)}
    cells = [shapes[part] for part in parts]
    cells = [np.pad(c, (((64 - len(c)) // 2, (65 - len(c)) // 2), (0, 22))) for c in cells]
    return Ink.of(np.hstack(cells)).mask


@pytest.mark.parametrize("number", ["50", "5000000", "0005", "1000", "10", "55/05/50", "500005"])
@pytest.mark.parametrize("margin", [0, 3, 40])
def test_zeros_ones_and_slashes_are_writing(number, margin):
    mask = digits(*number)
    assert np.array_equal(load_ink(~np.pad(mask, margin)).mask, mask)


def test_zeros_outlast_the_dust_around_them():
    mask = digits(*"5000000")
    page = np.pad(mask, 120)
    for y, x in ((9, 30), (20, 300), (250, 60), (240, 200), (30, 150)):
        page[y : y + 2, x : x + 2] = True
    assert np.array_equal(load_ink(~page).mask, mask)


def cell(*marks):
    """The grey picture of a table's cell with "550" in it, and that number's mask."""
    mask, page = digits(*"550"), np.full((110, 170), 225, np.uint8)
    page[40:70, 30 : 30 + mask.shape[1]][mask] = 40
    for tone, *box in marks:
        page[drawn(page.shape, box)] = tone
    return page, mask


@pytest.mark.parametrize(
    "marks",
    [
        [(60, 0, 110, 164, 169)],
        [(185, 0, 110, 1, 5), *((60, top, top + 9, 1, 5) for top in (3, 30, 55, 90))],
        [(60, 0, 110, 0, 3), (60, 107, 110, 0, 170)],
        [(60, 0, 110, 167, 170), (40, 98, 110, 90, 97)],
        [(60, 0, 110, 167, 170), (150, 85, 90, 120, 125)],
        [(40, 45, 110, 6, 11)],
    ],
    ids=["a side", "a broken side", "a corner", "a neighbour's digit", "a stain", "a brace"],
)
def test_a_cell_loses_what_it_was_cut_out_with(marks):
    page, mask = cell(*marks)
    assert np.allclose(load_ink(page).box, (30, 40, 30 + mask.shape[1], 70), atol=1)


def test_a_line_drawn_through_a_cell_goes():
    page, mask = cell((60, 0, 110, 165, 169))
    for x in range(170):
        y = round(44 + 0.03 * x + 1.5 * np.sin(x / 25))
        page[y : y + 3, x] = 50
    ink = load_ink(page)
    assert np.allclose(ink.box, (30, 40, 30 + mask.shape[1], 70), atol=2)


def test_writing_on_a_stained_leaf_is_found():
    mask = np.pad(word("پنجره پاییز").repeat(2, 0).repeat(2, 1), 60)
    stains = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=mask.shape), 14)
    leaf = np.pad(np.where(mask, 30, 150 + 22 * stains / stains.std()), 70, constant_values=250)
    ink, page = load_ink(leaf.clip(0, 255).astype(np.uint8)), np.zeros(leaf.shape, bool)
    page[ink.box[1] : ink.box[3], ink.box[0] : ink.box[2]] = ink.mask
    found, inside = (
        page[70:-70, 70:-70],
        np.s_[40:-40, 40:-40],
    )  # stains at the leaf's edge may stay
    assert found[mask].mean() > 0.99
    assert (found & mask)[inside].sum() > 0.8 * (found | mask)[inside].sum()


def test_real_cells_keep_no_border(shared_data):
    inks = []
    for sample in read_samples(shared_data / "register/test.csv"):
        with suppress(ImageError):  # one cell is empty
            inks.append(load_ink(sample.image))
    assert len(inks) >= 91
    assert max(len(ink.mask) for ink in inks) < 70  # the cells are about 95 high
