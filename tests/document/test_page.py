import json
from dataclasses import asdict, replace

import pytest

from fahr.document.page import Line, Page, Region, Word
from fahr.document.page_json import from_json, to_json
from fahr.errors import FahrError

A = Line("آب", 0.5, (1, 2, 9, 8), ((1, 2), (9, 2), (9, 8)), (), (Word("آب", 0.5, (1, 2, 9, 8)),))
B, C = Line("۰۰۷", 1.0, (0, 10, 5, 20), id="b"), Line("", 0.0, (0, 0, 0, 0))
REGIONS = Region((A, B)), Region((C,), ((3, 4), (7, 9)), "cell", "c"), Region(kind="field")
PAGE = Page("\udcff.png", (30, 20), language="fa", doubts=("why",), rotation=-2.5)
PAGE = PAGE.with_regions(REGIONS)


@pytest.mark.parametrize("page", [PAGE, Page("", (1, 1)), Page("a", (0, 0), error="blank")])
def test_a_page_loads_back_from_its_json(page):
    assert from_json(to_json(page)) == page


def test_regions_name_their_lines_in_json():
    first, second, _ = json.loads(to_json(PAGE))["regions"]
    assert first == {"kind": "text", "box": [0, 2, 9, 20], "polygon": [], "lines": [0, 1]}
    assert (second["id"], second["box"], second["lines"]) == ("c", [3, 4, 7, 9], [2])


def test_json_without_regions_has_one():
    record = json.loads(to_json(PAGE))
    del record["regions"], record["rotation"]
    assert from_json(json.dumps(record)).regions == (Region((A, B, C)),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[0, 1]", "[0, 7]", "each line once"),
        ("[30, 20]", "30", "size"),
        ('"fa"', '"de"', "language"),
        ("{", "", "Extra data"),
        ("0.5", "NaN", "NaN is not a finite"),
        ("-2.5", "-Infinity", "finite"),
        ("-2.5", "1e999", "finite"),
    ],
)
def test_bad_json_is_named(old, new, cause):
    with pytest.raises(FahrError, match=cause):
        from_json(to_json(PAGE).replace(old, new))


def test_lines_are_replaced_in_their_regions():
    page = PAGE.with_lines([B, None, None])
    assert (page.lines, page.regions) == ((B,), (Region((B,)), REGIONS[2]))


def test_lines_are_a_field_as_in_earlier_releases():
    assert [line["text"] for line in asdict(PAGE)["lines"]] == ["آب", "۰۰۷", ""]
    assert replace(PAGE, path="b").regions == REGIONS
    page = replace(PAGE, lines=(B,))
    assert (page.text, page.regions) == ("۰۰۷", (Region((B,)),))


def table_page():
    places = {(0, 0): (A, B), (0, 1): (), (0, 2): (B,), (1, 1): (A,)}
    cells = [Region(x, kind="cell", table=0, row=r, column=c) for (r, c), x in places.items()]
    return PAGE.with_regions([Region((A,), kind="heading"), *cells, Region((B,))])


def test_tabs_part_the_cells_of_a_row():
    page = table_page()
    assert page.text.split("\n") == ["آب", "آب ۰۰۷\t\t۰۰۷", "\tآب\t", "۰۰۷"]
    assert from_json(to_json(page)) == page


def test_a_cell_stays_without_its_lines():
    assert table_page().with_lines([None, A, None, None, None, None]).text == "آب\t\t\n\t\t"


def test_a_line_is_doubtful_if_most_of_its_text_is():
    long, short = Word("کتابخانه", 0.01, A.box), Word("و", 0.9, A.box)
    swapped = replace(long, confidence=0.9), replace(short, confidence=0.2)
    lines = replace(A, words=(long, short, short)), replace(A, words=swapped), C
    record = json.loads(to_json(replace(PAGE, lines=lines)))
    assert [line["doubtful"] for line in record["lines"]] == [True, False, False]
