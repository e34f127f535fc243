import json
from functools import cache
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
import pytest
import torch
from PIL import Image
from safetensors.torch import load_file, save_file

from benchmarks.page_faults import with_fault
from benchmarks.stacking import stacked
from fahr.data.synthetic import draw_text
from fahr.errors import FahrError
from fahr.imaging.decode import decode, decode_in_colour
from fahr.imaging.ink import Ink
from fahr.segmentation.facing_page import facing_strip
from fahr.segmentation.from_image import segment_image
from fahr.segmentation.page_cleaning import ONLY_FAINT, STRIP, clean_page, cleaner_for
from fahr.segmentation.page_network_file import SHIPPED, load_page_network

FIXTURE = Path(__file__).parents[1] / "fixtures" / "page_network1.safetensors"
TEXTS = [
    "باران پاییزی بر شیشه پنجره می بارید و شب",
    "کتاب را بستیم و تا صبح درباره سفر حرف زدیم",
    "هیچ کس نمی دانست قطار کی به شهر می رسد",
    "پدربزرگ چای ریخت و قصه تازه ای آغاز کرد",
] * 2


@cache
def truth(writer=4, margin=120):
    lines = [Ink.of(np.asarray(draw_text(text, writer)) == 0).mask for text in TEXTS]
    return stacked(lines, 0.4, margin) > 0


def on_paper(mask, ink=(40, 40, 45)):
    cover = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 0.7)[..., None]
    return (cover * ink + (1 - cover) * (245, 243, 236)).astype(np.uint8)


def faulty(name):
    return with_fault(name, on_paper(truth()), on_paper(truth(5, 10)), 1)


def assert_is_the_writing(found, true):
    """To within a pixel: nearly all of it, and little else."""
    near_found, near_true = (cv2.dilate(np.uint8(each), None) > 0 for each in (found, true))
    assert near_found[true].mean() > 0.98
    assert near_true[found].mean() > 0.9  # stubs of rules stay beside the strokes


@pytest.mark.parametrize(
    "fault, turns", [("clean", 0), ("clean", 1), ("show-through", 2), ("stamp", 0), ("ruled", 3)]
)
def test_only_the_writing_is_left_in_any_orientation(fault, turns):
    page = clean_page(np.rot90(np.asarray(Image.open(BytesIO(faulty(fault)))), turns))
    assert_is_the_writing(page.writing, np.rot90(truth(), turns))
    assert not page.doubts
    if fault != "clean":  # ruled lines must stay where tables are looked for
        assert page.scan.mask.sum() > 1.05 * page.writing.sum()


@pytest.mark.parametrize("ink", [(30, 50, 160), (200, 40, 40), (160, 160, 160)])
def test_blue_red_and_pencil_are_writing(ink):
    assert_is_the_writing(clean_page(on_paper(truth(), ink)).writing, truth())


def test_chalk_on_a_blackboard_is_writing():
    assert_is_the_writing(clean_page(255 - on_paper(truth())).writing, truth())


@pytest.mark.parametrize("fault, doubts", [("desk", ()), ("facing-strip", (STRIP,))])
def test_what_lies_beside_the_page_gives_no_line(fault, doubts):
    found = segment_image(faulty(fault))
    assert (len(found.page.lines), found.page.doubts) == (len(TEXTS), doubts)


def test_a_blank_back_has_no_lines_and_says_why():
    page = segment_image(image := faulty("blank-back")).page
    assert (page.lines, page.doubts) == ((), (ONLY_FAINT,))
    assert segment_image(image, cleaner_for("none")).page.lines


def test_a_coarse_page_is_enlarged_and_its_boxes_stay_in_its_own_pixels():
    small = cv2.resize(on_paper(truth()), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    found = segment_image(small)
    assert len(found.scan.grey) > 1.3 * len(small)
    boxes = np.array([line.box for line in found.page.lines])
    whole = [*boxes[:, :2].min(0), *boxes[:, 2:].max(0)]
    assert np.allclose(whole, np.divide(Ink.of(truth()).box, 2), atol=3)


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(
    "gutter, start, dropped",
    [(15, 0, True), (15, 3, False), (45, 0, False), (None, 0, False)],
    ids=["a strip", "a margin that is whole", "a spread", "no gutter"],
)
def test_only_a_narrow_cut_page_beyond_a_gutter_is_a_strip(gutter, start, dropped, turns):
    writing, off_page = np.zeros((2, 80, 100), bool)
    writing[10:70:6, start:] = True
    if gutter:
        writing[:, gutter - 3 : gutter + 5] = False
        off_page[:, gutter : gutter + 2] = True
        off_page[30:35] = False
    strip = np.rot90(facing_strip(np.rot90(writing, turns), np.rot90(off_page, turns)), -turns)
    assert strip[:, :15].all() == strip.any() == dropped
    assert not strip[:, 15:].any()


@pytest.mark.parametrize("form", ["RGB PNG", "RGBA PNG", "P GIF", "CMYK TIFF", "RGB PDF"])
def test_colour_comes_beside_the_same_grey(form):
    pixels = np.full((64, 96, 3), 255, np.uint8)
    pixels[16:48, 16:48] = 204, 51, 0
    mode, kind = form.split()
    Image.fromarray(pixels).convert(mode).save(stream := BytesIO(), kind)
    grey, size, colour = decode_in_colour(stream.getvalue())
    assert np.array_equal(grey, decode(stream.getvalue())[0])
    assert size == (96, 64)
    assert np.allclose(colour[32, [32, 80]], pixels[32, [32, 80]], atol=6)


def test_the_first_format_opens_and_folding_changes_nothing():
    network, image = load_page_network(FIXTURE), on_paper(truth())[130:180, 300:375]
    writing, off_page = network.logits(image)
    assert (writing.shape, off_page.shape) == ((50, 75), (13, 19))
    assert np.allclose(network.folded().logits(image)[0], writing, atol=1e-3)
    stored = {key: value.float() for key, value in load_file(FIXTURE).items()}
    torch.testing.assert_close(dict(network.state_dict()), stored, check_dtype=False)


def test_the_shipped_network_is_small():
    assert SHIPPED.stat().st_size < 2_000_000


def test_a_bad_file_is_named(tmp_path):
    (tmp_path / "cut").write_bytes(FIXTURE.read_bytes()[:-9])
    save_file(
        load_file(FIXTURE), tmp_path / "newer", {"fahr.page_network": json.dumps({"format": 2})}
    )
    recognizer = FIXTURE.parent / "format2" / "cnn.safetensors"
    causes = {"cut": "damaged", "newer": "upgrade fahr", recognizer: "not a page network"}
    for name, cause in (causes | {"missing": "no such page network", "": "no such"}).items():
        with pytest.raises(FahrError, match=cause):
            cleaner_for(tmp_path / name)


def test_a_dot_that_the_network_misses_stays_if_it_is_dark_and_beside_a_stroke():
    page = np.full((400, 600), 240, np.uint8)
    page[200:204, 100:500] = page[150:200, 496:500] = 30
    near, far, pale = np.s_[212:217, 300:305], np.s_[330:335, 300:305], np.s_[212:217, 200:205]
    page[near], page[far], page[pale] = 30, 30, 160

    class SeesOnlyTheStroke:
        def logits(self, rgb):
            writing = np.where(rgb[..., 0] < 128, 9.0, -9.0)
            writing[208:] = -9
            return writing, np.full((100, 150), -9.0)

    writing = clean_page(page, SeesOnlyTheStroke()).writing
    assert [writing[dot].any() for dot in (near, far, pale)] == [True, False, False]
