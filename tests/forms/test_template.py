import shutil

import pytest

from fahr import FahrError
from fahr.forms.template_file import load_template
from fahr.reading.forms import FormReader

START = "blank: blank.png\nfields:\n  good: {box: [1, 1, 50, 50]}\n"
BOX = "box: [100, 100, 400, 200]"


@pytest.fixture
def load(example, tmp_path):
    def loaded(text):
        shutil.copy(example / "blank.png", tmp_path)
        (tmp_path / "form.yaml").write_text(text, "utf-8")
        return load_template(tmp_path / "form.yaml")

    return loaded


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("box: [1, 2, 3]", "four numbers"),
        ("box: [400, 100, 100, 200]", "-300 wide"),
        ("box: [100, 100, 1600, 200]", "1500 x 1150"),
        ("box: [1, 1, 50, 50]", "same box as good"),
        ("cells: 3", "`box` is missing"),
        (f"{BOX}, patern: x", "did you mean pattern"),
        (f"{BOX}, pattern: '(a'", "missing \\)"),
        (f"{BOX}, pattern: [0-9]", "single quotes"),
        (f"{BOX}, check: national_id", "did you mean iran_national_id"),
        (f"{BOX}, lexicon: none.txt", "none.txt: cannot read"),
        (f"{BOX}, cells: 0", "whole number"),
        (f"{BOX}, page: 2", "from 1 to 1"),
        (f"{BOX}, tick: true, cells: 2", "tick box has no"),
        (f"{BOX}, {BOX}", "box is given twice"),
    ],
)
def test_a_mistake_is_named_with_its_field_and_line(load, entry, cause):
    with pytest.raises(FahrError, match=f"form.yaml, line 4, field bad: .*{cause}"):
        load(f"{START}  bad: {{{entry}}}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{START}  good: {{{BOX}}}", "line 4: good is given twice"),
        (f"{START}  path: {{{BOX}}}", "line 4, field path: .*column"),
        (f'{START}  id: {{{BOX}, pattern: "\\d"}}', "line 4: .*single quotes\n  id:"),
        (f"{START}  a: 1\n  b:\n    {BOX}\n    cells: x", "line 4, field a.*\n.*line 7, field b"),
        (START.replace("blank.png", "lost.png"), "line 1: .*lost.png: no such file"),
        (f"{START}language: de", "line 4: unknown language"),
        ("", "empty"),
    ],
)
def test_a_mistake_in_the_file_is_named_with_its_line(load, text, message):
    with pytest.raises(FahrError, match=message):
        load(text)


def test_what_the_model_cannot_read_is_named_too(load, model):
    entries = f"  a: {{{BOX}, pattern: '€'}}\n  b: {{box: [9, 9, 99, 99], cells: 3, check: iban}}"
    with pytest.raises(FahrError, match=r"line 4, field a: .*€.*\n.*line 5, field b: .*24 cells"):
        FormReader(load(START + entries), model)


def test_values_stay_as_they_were_typed(load):
    _, no, other = load(
        f"{START}  no: &a {{{BOX}, lexicon: [007, yes]}}\n  2: {{<<: *a, box: [۱, ۲, ۳۰, ۴۰.4]}}"
    ).fields
    assert (no.name, no.lexicon) == ("no", ("007", "yes"))
    assert (other.name, other.box, other.lexicon) == ("2", (1, 2, 30, 40), no.lexicon)


def test_a_field_says_why_a_text_is_no_value(template):
    city, date, *_ = template.fields
    assert [city.fault(text) for text in ("", "كرج", "کاشان")] == [
        None,
        None,
        "it is not in the list",
    ]
    assert date.fault("1403/12/30") is None
    assert "match" in date.fault("1403")
    assert "solar_date" in date.fault("1402/12/30")
