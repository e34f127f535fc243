from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks.example_form import written
from fahr.decoding.cells import cell_scores
from fahr.forms.template import Field
from fahr.imaging.ink import Ink
from fahr.reading.cells import CellReader
from fahr.reading.fields import FieldReader, checked
from fahr.reading.forms import FormReader
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate
from fahr.text.checks import CHECKS
from fahr.text.units import written as units_of

VALID, INVALID = "۰۰۱۲۳۴۵۶۷۹", "۰۰۱۲۳۴۵۶۷۸"


@pytest.fixture
def read_cells(model, segmenter, filled, monkeypatch):
    """Reads cells, given from the left, with a network that sees in each what it is told to."""
    units = ["", *model.decoder.free_text.units]

    def frame(chances):
        row = np.full(len(units), 1e-6)
        for unit, chance in chances.items():
            row[units.index(units_of(unit).replace("ى", "ي"))] = chance
        return np.log(row)

    def read(cells, **settings):
        cells = [{cell: 1} if isinstance(cell, str) else cell for cell in cells]
        seen, gap = [frame(cell) for cell in cells if " " not in cell], frame({"": 1})
        alone = [np.array([gap, each, gap], np.float32) for each in seen]
        answers = [alone, [np.concatenate(alone[::-1])]]
        monkeypatch.setattr(CellReader, "_frames", lambda *_: answers.pop(0))
        field = Field("cells", (0, 0, 9, 9), cells=len(cells), **settings)
        inks = tuple(None if " " in cell else image.ink for cell in cells)
        return FieldReader(field, model, "fa")(replace(image, field=field, cells=inks))

    image = segmenter(filled(city="ن")).fields[0]
    return read


def test_digits_run_from_the_left_and_letters_from_the_right(read_cells):
    assert read_cells("۱۲۳  ", pattern=r"\d+") == ("۱۲۳", pytest.approx(1, abs=0.02))
    assert read_cells("  رون", lexicon=("نور", "رون"))[0] == "نور"
    assert read_cells("۱۲ جرک")[0] == "کرج ۱۲"
    assert read_cells("۱۲ ۳۴", pattern=r"\d\d/\d\d")[0] == "۱۲/۳۴"  # the slash is printed
    assert read_cells("ردبآ", lexicon=("آب در", "آبان"))[0] == "آب در"


def test_a_list_settles_an_unclear_cell_but_does_not_overrule_a_clear_one(read_cells):
    cities = ("کرج", "کرمان", "مرند")
    text, confidence = read_cells([{"ج": 0.4, "چ": 0.6}, "ر", "ک"], lexicon=cities)
    assert text == "کرج" and confidence > 0.95
    assert read_cells("خرک", lexicon=cities)[1] < 0.1
    assert read_cells("مق", lexicon=cities)[1] < 0.1


def test_a_check_chooses_among_the_cells_readings(read_cells):
    def read(last):
        return read_cells([*VALID[:9], last], check="iran_national_id")

    text, confidence = read({"۹": 0.7, "۸": 0.3})
    assert text == VALID and confidence > 0.95
    assert read({"۹": 0.3, "۸": 0.7}) == (VALID, pytest.approx(0.5, abs=0.01))
    assert read("۸")[1] < 0.1
    assert read(" ")[1] < 0.1


def test_a_letter_among_digits_is_not_sure(read_cells):
    assert read_cells("۱س۳", pattern=r"\d+")[1] < 0.1


def test_the_row_has_a_say_in_each_cell():
    def frames(*chances):
        return np.log(np.array(chances, np.float32))

    alone = [frames([1e-9, 0.8, 0.2]), frames([1e-9, 0.5, 0.5])]
    row = frames([1e-9, 0.2, 0.8], [1, 1e-9, 1e-9], [1e-9, 0.9, 0.1])
    chances = np.exp(cell_scores(alone, row, np.array([1, 2]), np.zeros(2)))
    assert chances == pytest.approx(np.array([[0, 0.5, 0.5], [0, 0.75, 0.25]]), abs=1e-4)


def test_a_check_follows_bayes_rule():
    def value(*pairs):
        return checked([Candidate(text, 0, c) for text, c in pairs], CHECKS["iran_national_id"])

    # A tenth of the 0.2 that is not listed would pass, and 2 % of the writers err.
    expected = 0.6 / (0.6 + 0.1 * (0.2 + 0.02 * 0.2))
    assert value((VALID, 0.6), (INVALID, 0.2)) == (VALID, pytest.approx(expected))
    assert value((INVALID, 0.6), (VALID, 0.39)) == (VALID, 0.5)
    assert value((INVALID, 0.99)) == (INVALID, 0)


def test_a_list_does_not_make_other_writing_sure(model, segmenter, filled, monkeypatch):
    def read(entry, free):
        readings = [[Candidate(entry, 0, 0.99)], [free]]
        monkeypatch.setattr(Reader, "read_quietly", lambda *_: [readings.pop(0)])
        return FieldReader(image.field, model, "fa")(image)

    image = segmenter(filled(city="کرمان")).fields[0]
    assert read("کرمان", Candidate("درمان", 0, 0.95)) == ("کرمان", 0.5)
    assert read("کرمان", Candidate("درمان", 0, 0.3)) == ("کرمان", 0.99)
    assert read("کرمان", Candidate("کر مان", 0, 0.95)) == ("کرمان", 0.99)


def test_marks_and_near_misses(template, model, filled):
    paper = filled().copy()
    paper[636:670, 406:440] = 40  # a tick box that is blacked out
    cv2.circle(paper, (142, 652), 2, 40, -1)  # a speck in the other
    cv2.circle(paper, (1000, 640), 5, 40, -1)  # a lone dot, which may be a zero
    word = written("اصفهان")
    paper[160:, 900:][: len(word), : word.shape[1]][word] = 215  # too pale beside the rest
    paper[770:, 900:][: len(word), : word.shape[1]][word] = 10
    [form] = FormReader(template, model).read_all(paper)
    names = "married", "student", "phone", "city", "date", "national_id"
    assert [(form.fields[name].text, form.fields[name].rejected) for name in names] == [
        *[("1", True), ("0", False), ("", True), ("", True), ("", False), ("", False)]
    ]


def test_other_readings_of_free_text_change_one_of_its_lines(model, monkeypatch):
    first = [Candidate("نان", -1, 0.8), Candidate("جان", -4, 0.1)]
    second = [Candidate("آب", -1, 0.5), Candidate("آن", -2, 0.4)]
    monkeypatch.setattr(Reader, "read_quietly", lambda *_: [first, second])
    reader = FieldReader(Field("remarks", (0, 0, 9, 9)), model, "fa", 2)
    found = reader.candidates(Ink.of(written("نان")), ())
    assert [each.label for each in found] == ["نان آب", "نان آن", "جان آب"]
    assert [each.confidence for each in found] == pytest.approx([0.4, 0.32, 0.05])
