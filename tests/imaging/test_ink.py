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
    page, mask = drawn((140, 200), *boxes), word()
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
