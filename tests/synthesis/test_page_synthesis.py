import random

import cv2
import numpy as np
import pytest

from fahr.data.synthetic import built_in_fonts
from fahr.synthesis.pages import lettering
from fahr.synthesis.pages.page import UNKNOWN, LabelledPage, synthesize_page


@pytest.fixture(scope="module")
def pages():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lettering, "STYLES", 6)
        yield [synthesize_page(seed, built_in_fonts(), 128) for seed in range(150)]


def test_a_seed_gives_one_page(pages):
    again = synthesize_page(7, built_in_fonts(), 128)
    assert np.array_equal(again.pixels, pages[7].pixels)
    assert np.array_equal(again.writing, pages[7].writing)
    assert len({page.pixels.tobytes() for page in pages}) > 145


def test_the_labels_lie_on_the_ink(pages):
    """Moved by two pixels in any direction, they cover lighter pixels."""
    written = [page for page in pages if (page.writing == 1).mean() > 0.02]
    assert len(written) > 70
    for page in written:
        grey, labels = cv2.cvtColor(page.pixels, cv2.COLOR_RGB2GRAY), page.writing == 1
        moved = [np.roll(labels, step, axis) for step in (-2, 2) for axis in (0, 1)]
        assert grey[labels].mean() < np.mean([grey[each].mean() for each in moved])


def test_some_pages_are_blank_and_some_have_a_desk_with_no_writing_on_it(pages):
    assert 10 < sum(not (page.writing == 1).any() for page in pages) < 60
    desks = [cv2.erode(np.uint8(page.off_page == 1), np.ones((3, 3))) > 0 for page in pages]
    assert 20 < sum(desk.any() for desk in desks) < 80
    assert not any((page.writing[desk] == 1).any() for page, desk in zip(pages, desks, strict=True))
    assert set(np.unique([page.writing for page in pages])) == {UNKNOWN, 0, 1}


@pytest.mark.parametrize("shape", [(200, 300), (20, 90)])
def test_a_part_of_a_page_keeps_its_labels(shape):
    labels = np.random.default_rng(0).integers(0, 2, shape, np.int8)
    page = LabelledPage(np.dstack([labels.astype(np.uint8)] * 3), labels, 1 - labels)
    for seed in range(8):
        part = page.random_part(64, random.Random(seed))
        assert part.pixels.shape == (64, 64, 3)
        assert np.array_equal(part.pixels[..., 0], part.writing)
        assert np.array_equal(part.off_page, 1 - part.writing)
