import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw

import fahr
from benchmarks.stacking import on_paper, stacked, turned
from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.document.page import Line, Page, Region, Word
from fahr.imaging.ink import Ink
from fahr.reading.doubt import WRONG_PAGE, doubts_about, marked, without_stray_marks
from fahr.reading.page_numbers import checked_page_number
from fahr.reading.pages import PageReader
from fahr.reading.reader import Reader
from fahr.reading.sampling import LineSample
from fahr.text.differences import comparable, error_rate

TEXTS = [
    "امروز هوا بسیار خوب بود و ما به پارک رفتیم",
    "کتاب را بستیم و تا صبح درباره سفر حرف زدیم",
    "هیچ کس نمی دانست قطار کی به شهر می رسد",
    "این نامه را برای دوست خود می نویسم",
]
BOX = (0, 0, 9, 9)


@cache
def written(text):
    return Ink.of(np.asarray(draw_text(text, 4)) == 0).mask


def picture(texts=TEXTS):
    return on_paper(stacked([written(text) for text in texts], 0.5))


@pytest.fixture(scope="module")
def reader():
    return PageReader(fahr.load("pretrained"))


@pytest.fixture(scope="module")
def upright(reader):
    return reader.page(picture())


@pytest.mark.parametrize("degrees", [90, 180, 270, 35, 215])
def test_a_page_is_read_at_any_angle(degrees, reader, upright):
    page = reader.page(turned(picture(), degrees, 235, smooth=True))
    assert abs((page.rotation + degrees + 180) % 360 - 180) < 2
    assert error_rate([comparable(upright.text, page.text)]) < 0.1
    assert not page.doubts


def test_boxes_stay_in_the_pixels_of_the_turned_image(reader, upright):
    page, width = reader.page(np.rot90(picture()).copy()), upright.size[0]
    assert (page.size, page.rotation) == (upright.size[::-1], -90)
    for line, same in zip(page.lines, upright.lines, strict=True):
        for found, known in (line, same), (line.words[0], same.words[0]):
            left, top, right, bottom = known.box
            assert np.allclose(found.box, (top, width - right, bottom, width - left), atol=4)


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_one_line_is_turned_too(quarters, reader):
    line = np.where(np.pad(written(TEXTS[0]), 20), 0, 255).astype(np.uint8)
    assert reader.page(np.rot90(line, quarters).copy()).text == reader.page(line).text


def test_each_line_of_an_upright_page_goes_through_the_network_once(reader, monkeypatch):
    seen, extract = [], reader.recognizer.extract
    monkeypatch.setattr(reader.recognizer, "extract", lambda x: seen.append(len(x)) or extract(x))
    page = reader.page(picture())
    assert (sum(seen), page.language) == (len(TEXTS), "fa")
    assert page.text == PageReader(reader.recognizer, "fa").page(picture()).text


def test_only_a_line_in_another_language_is_decoded_again(reader, monkeypatch):
    arabic = "ذهب أخي إلى المدرسة في الصباح"
    inks = [Ink.of(written(text)) for text in (TEXTS[0], arabic, TEXTS[1])]
    sample = LineSample.of(Reader(reader.recognizer, 1), inks)
    persian = Reader(reader.recognizer, 1, language="fa")
    expected, decode, sizes = persian.read_all(sample.inks), persian.decode, []
    monkeypatch.setattr(persian, "decode", lambda x: sizes.append(len(x.items)) or decode(x))
    assert sample.decoded(persian) == expected != list(sample.predictions)
    assert sizes == [1]


@pytest.mark.parametrize("number", ["۲۸۷", "۸"])
def test_a_number_far_from_its_word_is_kept_and_is_a_word(number, reader):
    word, digits = written("کتاب مدرسه"), written(number)
    row = np.zeros((120, 1100), bool)
    row[60 - len(word) // 2 :][: len(word), -word.shape[1] :] = word
    row[60 - len(digits) // 2 :][: len(digits), : digits.shape[1]] = digits
    page = reader.page(on_paper(stacked([written(TEXTS[0]), row, written(TEXTS[1])], 0.5)))
    assert page.lines[1].text == f"کتاب مدرسه {number}"


def test_a_page_number_is_read(reader):
    number = np.pad(written("۳۵"), ((0, 0), (0, 300)))
    page = np.pad(stacked([written(text) for text in TEXTS], 0.5), ((60, 0), (0, 0)))
    page[15 : 15 + len(number), -number.shape[1] :] = number
    first, _ = reader.page(on_paper(page)).regions
    assert (first.kind, first.lines[0].text) == ("page_number", "۳۵")


@pytest.mark.parametrize(
    "text, confidence, kind",
    [
        ("۳۵", 0.1, "page_number"),
        ("- ۷ -", 0.9, "page_number"),
        ("تمت", 0.9, "text"),
        ("ر", 0.1, None),
    ],
)
def test_what_is_no_page_number_is_text_or_dirt(text, confidence, kind):
    region = checked_page_number(Region((Line(text, confidence, BOX),), kind="page_number"))
    assert (region and region.kind) == kind


def line_of(*confidences):
    words = tuple(Word("کتاب", confidence, BOX) for confidence in confidences)
    return Line(" ".join(word.text for word in words), 0.0, BOX, words=words)


def test_doubts_name_the_lines_or_the_page():
    good, bad = line_of(0.9, 0.3), line_of(0.1, 0.05)
    doubts = [
        doubts_about(Page("", (9, 9), lines))
        for lines in ((), (good,), (good, bad), (bad, good, bad), (bad, bad))
    ]
    named = [("line 2 is probably wrong",), ("lines 1, 3 are probably wrong",)]
    assert doubts == [(), (), *named, (WRONG_PAGE,)]
    assert marked(good) == "کتاب [کتاب?]"


def test_illegible_marks_are_left_out_unless_they_touch_a_paragraph():
    full, word, mark = line_of(*[0.02] * 8), line_of(0.6), line_of(0.02)
    text = Region((mark, mark, full, full, mark, mark, word))
    others = Region((full, word), kind="margin"), Region((mark,), kind="cell")
    page = without_stray_marks(Page("", (9, 9)).with_regions((text, *others)))
    assert [x.lines for x in page.regions] == [(mark, full, full, mark, word), (word,), (mark,)]
    assert page.doubts == ("unreadable marks outside the text were left out: 3",)
    word_list = Page("", (9, 9), (mark, word, mark))
    assert without_stray_marks(word_list) == word_list


def test_an_illegible_mark_far_below_a_paragraph_is_not_its_last_line():
    full, mark = line_of(*[0.5] * 8), line_of(0.02)
    rows = (full, 0), (full, 50), (full, 100), (mark, 300)
    lines = tuple(replace(line, box=(0, y, 90, y + 30)) for line, y in rows)
    assert without_stray_marks(Page("", (99, 400), lines)).lines == lines[:3]


def test_a_margin_keeps_a_legible_date_and_loses_a_label_that_reads_as_digits():
    date, label = (
        Line(text, 0.0, BOX, words=(Word(text, confidence, BOX),))
        for text, confidence in (("۱۴۰۲/۵/۱۲", 0.3), ("۶۵۸۹-۰۰۰۴-۷۳۸:۳۶۶۳۱", 0.12))
    )
    regions = Region((line_of(*[0.5] * 8),) * 3), Region((date, label), kind="margin")
    assert without_stray_marks(Page("", (9, 9)).with_regions(regions)).lines[3:] == (date,)


def test_more_lines_tell_the_language_if_the_longest_disagree(reader):
    arabic = ["ذهب الولد إلى المدرسة في الصباح", "كان الجو في المدينة جميلا", "هذه هي القصة"]
    texts = [*TEXTS[:2], *arabic, "قال المعلم إن العلم نور", "وصلت الرسالة إلى القرية"]
    assert reader.page(picture(texts)).language == "ar"


def test_a_page_of_scribbles_says_that_it_is_wrong(tmp_path, capsys):
    image, chance = Image.new("L", (900, 500), 255), np.random.default_rng(0)
    for y, x in np.ndindex(4, 14):
        points = chance.uniform(0, 42, (6, 2)) + np.array((70 + 54 * x, 60 + 100 * y))
        ImageDraw.Draw(image).line(points.ravel().tolist(), 0, 3)
    image.save(file := str(tmp_path / "page.png"))
    with pytest.warns(fahr.FahrWarning, match="probably wrong"):
        assert main(["read", file, "--format", "jsonl"]) == 0
        record = json.loads(capsys.readouterr().out)
        assert main(["read", file, "--mark-doubtful"]) == 0
    assert record["warnings"] and any(line["doubtful"] for line in record["lines"])
    assert "?]" in capsys.readouterr().out
    assert main(["read", file, "--mark-doubtful", "--format", "alto"]) == 1
    assert "plain text" in capsys.readouterr().err
