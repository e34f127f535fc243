from functools import cache

import numpy as np
import pytest

from benchmarks.composing import PITCH, Piece, Sheet
from benchmarks.everyday import Notebook
from benchmarks.stacking import turned
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import Ink
from fahr.imaging.morphology import dilated, eroded
from fahr.segmentation.from_image import segment_image
from fahr.segmentation.page_cleaning import thresholded_page

SHORT = [
    "باران بر شیشه پنجره می بارید",
    "کتاب را بستیم و حرف زدیم",
    "قطار کی به شهر می رسد",
    "پدربزرگ قصه ای آغاز کرد",
    "کلاغ بالای درخت کاج نشست",
]
LONG = [f"{SHORT[n]} {SHORT[n - 2]}" for n in range(5)]


@cache
def written(text):
    return Piece(Ink.of(np.asarray(draw_text(text, 4)) == 0).mask, text)


def width(texts):
    return max(written(text).mask.shape[1] for text in texts)


def found_on(sheet, degrees=0):
    """Each region's kind and its lines' texts, by the piece that most ink in a line's box is of."""
    page, pieces = segment_image(sheet.picture(degrees)).page, turned(sheet.map, degrees)

    def text(line):
        left, top, right, bottom = line.box
        counts = np.bincount(pieces[top:bottom, left:right].ravel(), minlength=256)[1:255]
        assert counts.max() > 0.9 * np.count_nonzero(pieces == counts.argmax() + 1)
        return sheet.pieces[counts.argmax()].label

    return [(region.kind, [*map(text, region.lines)]) for region in page.regions]


def side_by_side(right, left, pitch=PITCH, fold=False):
    side = width(right + left) + 130
    sheet = Sheet(2 * side + 100, 10 * PITCH, fold=side + 30 if fold else None)
    sheet.column([*map(written, right)], 2 * side, 3 * PITCH, PITCH)
    sheet.column([*map(written, left)], side - 20, 3 * PITCH, pitch)
    return sheet


def text_page():
    sheet = Sheet(width(LONG) + 1100, 11 * PITCH)
    sheet.column([*map(written, LONG)], sheet.width - 550, 4 * PITCH, PITCH)
    return sheet


@pytest.mark.parametrize(
    "texts, how, degrees",
    [(LONG, {}, 0), (SHORT, {"pitch": 1.3 * PITCH}, 90), (SHORT, {"fold": True}, -3)],
    ids=["long lines", "lines that are not in pairs", "a fold"],
)
def test_columns_are_read_one_after_the_other(texts, how, degrees):
    sheet = side_by_side(texts, texts[::-1], **how)
    assert found_on(sheet, degrees) == [("text", texts), ("text", texts[::-1])]


def test_a_fold_parts_pages_that_have_no_margin_but_a_crease_does_not():
    side = width(LONG) + 20
    sheet = Sheet(2 * side + 100, 8 * PITCH, fold=side + 50)
    for number, piece in enumerate(2 * [*map(written, LONG)]):
        right = side + 40 if number > 4 else side + 60 + piece.mask.shape[1]
        sheet.put(piece, right, (2 + number % 5) * PITCH)
    assert found_on(sheet) == [("text", LONG)] * 2
    sheet = text_page()
    sheet.fold = sheet.width // 2
    assert found_on(sheet) == [("text", LONG)]


def test_verse_is_read_across():
    halves = [half for pair in zip(SHORT, SHORT[::-1], strict=True) for half in pair]
    assert found_on(side_by_side(SHORT, SHORT[::-1])) == [("verse", halves)]


@pytest.mark.parametrize(
    "right, left",
    [([*SHORT[:2], "پایان", *SHORT[3:]], SHORT), (SHORT, SHORT[:0:-1])],
    ids=["a paragraph ends", "the left one ends early"],
)
def test_narrow_columns_of_prose_are_no_verse(right, left):
    assert found_on(side_by_side(right, left)) == [("text", right), ("text", left)]


def test_three_narrow_columns_are_not_read_across():
    side, texts = width(SHORT) + 130, [SHORT, SHORT[::-1], SHORT]
    sheet = Sheet(3 * side + 100, 8 * PITCH)
    for number, text in enumerate(texts):
        sheet.column([*map(written, text)], (3 - number) * side, 2 * PITCH, PITCH)
    assert found_on(sheet) == [("text", text) for text in texts]


def test_a_line_below_the_columns_is_not_cut_at_a_wide_space():
    sheet = side_by_side(SHORT[:4], SHORT[1:], 1.3 * PITCH)
    edge = sheet.width - 100 - width(SHORT) - 130  # near that of the left column
    sheet.put(written(SHORT[0]), edge + 50 + written(SHORT[0]).mask.shape[1], 9.3 * PITCH)
    sheet.put(written(SHORT[1]), edge - 5, 9.3 * PITCH)
    regions = segment_image(sheet.picture()).page.regions
    assert [len(region.lines) for region in regions] == [4, 4, 1]


def test_what_spans_the_columns_comes_before_and_after_them():
    sheet = side_by_side(SHORT[:4], SHORT[1:], 1.3 * PITCH)
    sheet.centre(written(SHORT[0]), sheet.width / 2, 1.3 * PITCH)
    sheet.centre(written(LONG[0]), sheet.width / 2, 8.5 * PITCH)
    texts = [("text", SHORT[:4]), ("text", SHORT[1:]), ("text", LONG[:1])]
    assert found_on(sheet) == [("heading", SHORT[:1]), *texts]


@pytest.mark.parametrize("zoom", [1, 4])
def test_a_heading_of_any_size_is_one_line(zoom):
    sheet = text_page()
    sheet.centre(written("چراغ خیابان").scaled(zoom), sheet.width / 2, 1.7 * PITCH)
    assert found_on(sheet) == [("heading", ["چراغ خیابان"]), ("text", LONG)]


@pytest.mark.parametrize("x, y, place", [(0.5, 0.04, 0), (0.04, 0.04, 0), (0.95, 0.96, 1)])
def test_a_page_number_is_a_region(x, y, place):
    sheet, expected = text_page(), [("text", LONG)]
    sheet.centre(written("۱۷"), x * sheet.width, y * sheet.height)
    expected.insert(place, ("page_number", ["۱۷"]))
    assert found_on(sheet) == expected


def test_each_page_of_a_spread_has_its_number():
    sheet = side_by_side(SHORT, SHORT, fold=True)
    sheet.centre(written("۱۶"), sheet.width - 100, 60)
    sheet.centre(written("۱۷"), 100, 60)
    assert [texts for _, texts in found_on(sheet)] == [["۱۶"], SHORT, ["۱۷"], SHORT]


@pytest.mark.parametrize("degrees, right", [(0, 450), (0, -30), (45, 450), (90, -30), (-90, 450)])
def test_a_note_in_the_margin_follows_the_text_and_is_turned_level(degrees, right):
    sheet, note = text_page(), written("کلاغ بالای کاج")
    sheet.put(note, right % sheet.width, 6 * PITCH, degrees)
    assert found_on(sheet) == [("text", LONG), ("margin", [note.label])]
    assert segment_image(sheet.picture()).transforms[-1].angle == pytest.approx(-degrees, abs=10)


def test_a_note_that_nearly_touches_the_text_is_parted_from_it():
    lines, notes = 8 * [written(LONG[0])], [written(x).scaled(0.7) for x in SHORT[:4]]
    sheet = Sheet(width(LONG[:1]) + 600, 11 * PITCH)
    sheet.column(lines, sheet.width - 100, 2 * PITCH, PITCH)
    for number, note in enumerate(notes):
        sheet.put(note, 492, 3.3 * PITCH + 130 * number, -45)
    text, margin = segment_image(sheet.picture()).page.regions
    assert (len(text.lines), margin.kind, len(margin.lines)) == (8, "margin", 4)
    assert min(line.box[0] for line in text.lines) > 400  # the text ends at 500


def test_two_notes_in_one_margin_have_each_their_own_angle():
    sheet, note = text_page(), written("کلاغ بالای کاج")
    sheet.put(note, 400, 3.2 * PITCH, 45)
    sheet.put(note, 400, 8.8 * PITCH, -45)
    angles = [view.angle for view in segment_image(sheet.picture()).transforms]
    assert angles == pytest.approx([0] * 5 + [-45, 45], abs=10)


def test_the_numbers_of_two_paragraphs_stay_with_their_lines():
    sheet = text_page()
    sheet.column([*map(written, "۲۳")], sheet.width - 440, 4 * PITCH, 3 * PITCH)
    lines = segment_image(sheet.picture()).page.lines
    assert [sheet.width - line.box[2] for line in lines] == [440, 550, 550, 440, 550]


def test_a_date_beside_the_title_comes_before_the_text():
    sheet = text_page()
    sheet.centre(written("سلام"), sheet.width / 2, PITCH)
    sheet.centre(written("۹/۵"), 300, PITCH)
    assert [texts for _, texts in found_on(sheet)] == [["سلام"], ["۹/۵"], LONG]


def test_a_small_word_far_from_a_bold_number_is_no_dust():
    sheet, word = Sheet(1500, 7 * PITCH), written("درد").scaled(0.9)
    bold = written("۴۵۴").scaled(1.2)
    bold = Piece(dilated(np.pad(bold.mask, 6), 11, 11), bold.label)
    for row in range(2, 6):
        sheet.put(word if row == 3 else written(SHORT[row - 2]), 1400, row * PITCH)
        sheet.put(bold if row == 3 else written("۴۵۴"), 300, row * PITCH)
    page = segment_image(sheet.picture(), thresholded_page).page
    assert [line.box[2] for line in page.lines] == [1400] * 4


def test_strokes_that_lie_on_a_pale_rule_stay():
    sheet = Notebook(width(LONG) + 300, 7 * PITCH)
    sheet.column([*map(written, LONG)], sheet.width - 190, PITCH + 3, PITCH)
    found = segment_image(sheet.picture(), thresholded_page)
    assert len(found.inks) == len(LONG)
    for number, (line, ink) in enumerate(zip(found.page.lines, found.inks, strict=True), 1):
        left, top, right, bottom = line.box
        own = eroded(sheet.map == number, 2, 2)[top:bottom, left:right]
        assert ink.mask[own].mean() > 0.99


def test_the_numbers_of_a_list_stay_with_their_lines():
    sheet = text_page()
    sheet.column([*map(written, "۲۳۴۵۶")], sheet.width - 400, 4 * PITCH, PITCH)
    lines = segment_image(sheet.picture()).page.lines
    assert [line.box[2] for line in lines] == [sheet.width - 400] * 5


CELLS = [
    ["نام", "شهر", "سال"],
    ["بهرام", "", "۱۳۵۲"],
    ["مریم", "کاشان", "۱۳۶۷"],
    ["علی", "یزد", "۹۸"],
]


def table(rules, cells=CELLS):
    """Below five lines of text and above one."""
    sheet, top = Sheet(width(LONG) + 200, 14 * PITCH), 7 * PITCH
    sheet.column([*map(written, LONG)], sheet.width - 100, 1.5 * PITCH, PITCH)
    edges = sheet.width - 100 - 220 * np.arange(4)
    for row, column in np.ndindex(4, 3):
        if text := cells[row][column]:
            sheet.centre(written(text), edges[column] - 110, top + (row + 0.5) * PITCH)
    sheet.put(written(LONG[0]), sheet.width - 100, 12.5 * PITCH)
    for x in edges:
        sheet.rule((x, top), (x, top + 4 * PITCH))
    for row in rules:
        sheet.rule((edges[0], top + row * PITCH), (edges[-1], top + row * PITCH))
    return sheet


@pytest.mark.parametrize("rules, degrees", [(range(5), 0), (range(5), 2), ((0, 1, 4), 0)])
def test_a_table_gives_its_cells_between_the_text(rules, degrees):
    cells = [("cell", [text] if text else []) for row in CELLS for text in row]
    assert found_on(table(rules), degrees) == [("text", LONG), *cells, ("text", LONG[:1])]


def test_a_cell_knows_its_place_and_its_outline():
    sheet = table(range(5))
    _, *cells, _ = segment_image(sheet.picture()).page.regions
    assert [(x.table, x.row, x.column) for x in cells] == [(0, *x) for x in np.ndindex(4, 3)]
    assert np.allclose(cells[4].box, (sheet.width - 540, 800, sheet.width - 320, 900), atol=2)


def test_a_cell_may_have_two_lines():
    sheet = table((0, 1, 3, 4), [CELLS[0], CELLS[2], ["بهرام", "", ""], CELLS[3]])
    assert [texts for _, texts in found_on(sheet)][4:7] == [["مریم", "بهرام"], ["کاشان"], ["۱۳۶۷"]]


def test_a_cell_may_span_two_columns_on_paper_with_a_margin():
    sheet = table(range(5), [CELLS[0], ["", "", "۱۳۵۲"], *CELLS[2:]])
    x = sheet.width - 320
    sheet.map[803:898, x - 3 : x + 3] = 0
    sheet.centre(written("چراغ خیابان"), x, 850)
    sheet.rule((sheet.width - 30, 0), (sheet.width - 30, sheet.height))
    found = [texts for _, texts in found_on(sheet)]
    assert (len(found), found[0], found[4:7]) == (14, LONG, [["چراغ خیابان"], [], ["۱۳۵۲"]])


def test_a_frame_and_a_rule_between_columns_make_no_table():
    sheet = side_by_side(LONG, LONG[::-1])
    for x in (30, sheet.width / 2 + 10, sheet.width - 30):
        sheet.rule((x, 200), (x, 800))
    for y in (200, 800):
        sheet.rule((30, y), (sheet.width - 30, y))
    assert found_on(sheet) == [("text", LONG), ("text", LONG[::-1])]
