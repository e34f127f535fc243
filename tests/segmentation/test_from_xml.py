"""Whatever outline a tool gives a line, it gets the ink that was drawn for it."""

import numpy as np
import pytest
from PIL import Image

from benchmarks.given_lines import KINDS, save_page
from benchmarks.stacking import on_paper, stacked
from fahr.data.readers import read_samples
from fahr.data.synthetic import draw_text
from fahr.document.layout_file import to_xml
from fahr.document.page import Line, Page, corners
from fahr.imaging.ink import Ink, load_ink
from fahr.segmentation.from_xml import segment_xml

TEXTS = [
    "کتاب را به مدرسه بردم و با دوستم خواندم",
    "امروز هوا سرد است و باران می‌بارد",
    "گل‌های باغ ما در بهار باز شدند",
    "پدرم از بازار نان و پنیر خرید",
]


@pytest.fixture(scope="module")
def masks():
    return [load_ink(draw_text(text, 3)).mask for text in TEXTS]


def overlap(ink, mask):
    """Intersection over union, at the best shift of up to two pixels."""
    size = np.maximum(ink.mask.shape, mask.shape) + 4
    a, b = (np.pad(x, [(2, n - 2) for n in size - x.shape]) for x in (ink.mask, mask))
    shifted = (np.roll(a, (y, x), (0, 1)) for y in range(-2, 3) for x in range(-2, 3))
    return max((each & b).sum() / (each | b).sum() for each in shifted)


@pytest.mark.parametrize("name", KINDS)
def test_each_line_gets_its_own_ink(name, masks, tmp_path):
    kind, numbers = KINDS[name], stacked(masks, 0.3)
    found = segment_xml(save_page(numbers, tmp_path, **kind))
    rotation = (180 - 90 * kind.get("quarters", 0)) % 360 - 180
    if not kind.get("baselines", True):  # only reading tells which way is up
        found = found.orientations.segment(rotation)
    assert abs(found.page.rotation) == pytest.approx(abs(rotation), abs=2)
    own = range(1, len(masks) + 1, kind.get("every", 1))
    for number, ink, line in zip(own, found.line_images, found.page.lines, strict=True):
        assert overlap(ink, masks[number - 1]) > 0.85
        left, top, right, bottom = Ink.of(np.rot90(numbers == number, kind.get("quarters", 0))).box
        assert np.greater_equal((left + 2, top + 2), line.box[:2]).all()
        assert np.less_equal((right - 2, bottom - 2), line.box[2:]).all()
        assert not kind.get("backwards") or line.baseline[0] < line.baseline[-1]


def test_training_gets_the_same_ink(masks, tmp_path):
    file = save_page(stacked(masks, 0.3), tmp_path, outline=None, quarters=1, rules=60)
    file.write_text(file.read_text("utf-8").replace('CONTENT=""', 'CONTENT="آب"'), "utf-8")
    for sample, ink in zip(read_samples(file), segment_xml(file).inks, strict=True):
        assert np.array_equal(load_ink(sample.image).mask, ink.mask)


def test_a_note_runs_its_own_way_and_a_neighbour_is_left_alone(masks, tmp_path):
    page = np.zeros((masks[1].shape[1] + 100, masks[0].shape[1] + masks[2].shape[1] + 400), bool)

    def drawn(mask, left, top):
        page[top : top + len(mask), left : left + mask.shape[1]] = mask
        return left, top, left + mask.shape[1], top + len(mask)

    left, top, right, bottom = drawn(masks[0], 200, 100)
    drawn(masks[2], right + 60, 100)  # the other half of a verse, which the file leaves out
    level = (top + 2 * bottom) // 3
    line = Line("", 0, (0, 0, 0, 0), (), ((left, level), (right, level)))
    left, top, right, bottom = box = drawn(np.rot90(masks[1]), 30, 50)
    level = (left + 2 * right) // 3
    note = Line("", 0, box, corners(box), ((level, bottom), (level, top)))
    Image.fromarray(on_paper(page)).save(tmp_path / "a.png")
    (tmp_path / "a.xml").write_bytes(to_xml(Page("a.png", page.shape[::-1], (line, note)), "page"))
    found = segment_xml(tmp_path / "a.xml")
    assert min(map(overlap, found.inks, masks)) > 0.85
    assert found.page.lines[1].box == pytest.approx(box, abs=2)
