import cv2
import numpy as np

import fahr
from benchmarks.composing import Piece, Sheet
from fahr.imaging.ink import Ink
from fahr.reading.cell_marks import marks_in
from fahr.reading.pages import PageReader
from tests.segmentation.test_layout import written


def drawn(*strokes):
    image = np.zeros((60, 60), np.uint8)
    return Ink.of(cv2.polylines(image, [np.array(x) for x in strokes], False, 1, 3) > 0).mask


TICK, SEVEN = drawn([(5, 28), (15, 42), (40, 5)]), drawn([(5, 5), (18, 42), (32, 5)])
DITTO = drawn([(5, 20), (15, 8)], [(15, 21), (25, 9)])
ELEVEN = drawn([(5, 42), (7, 5)], [(20, 42), (22, 5)])
DASH, ZERO = drawn([(5, 9), (35, 9)]), drawn([(8, 9), (10, 9), (9, 11)])


def test_marks_are_told_from_the_digits_that_they_resemble():
    columns = [TICK, ELEVEN, TICK], [ELEVEN, DITTO, DITTO], [DASH, ZERO, DASH], [SEVEN] * 3
    expected = ["✓", None, "✓", None, '"', '"', "-", None, "-", None, None, None]
    assert marks_in(list(columns)) == expected


def test_one_alone_in_its_column_is_left_to_the_model():
    assert marks_in([[SEVEN, TICK, SEVEN], [ELEVEN, ZERO, DITTO]]) == [None] * 6


def test_a_table_shows_its_marks():
    tick, ditto = Piece(TICK, "✓"), Piece(DITTO, '"')
    rows = [written("کاشان"), ditto, ditto], [*map(written, ("مریم", "علی", "بهرام"))], [tick] * 3
    sheet = Sheet(900, 500)
    for column, row in np.ndindex(3, 3):
        sheet.centre(rows[column][row], 690 - 220 * column, 150 + 100 * row)
    for step in range(4):
        sheet.rule((800 - 220 * step, 100), (800 - 220 * step, 400))
        sheet.rule((140, 100 + 100 * step), (800, 100 + 100 * step))
    text = PageReader(fahr.load("pretrained")).page(sheet.picture()).text
    assert [row.split("\t")[::2] for row in text.split("\n")][1:] == [['"', "✓"]] * 2
