import csv
import json
import shutil

import numpy as np
import openpyxl
import pytest
from PIL import Image

import fahr
from benchmarks.example_form import ANSWERS, FIELDS, SIZE
from benchmarks.filled_forms import draw_blank, fill
from fahr.cli.main import main
from fahr.data.pages import line_inks
from fahr.data.readers import read_entries, read_samples
from fahr.data.sample import Problem
from fahr.forms.results import Answer, Form
from fahr.forms.writers import write_forms
from fahr.imaging.ink import load_ink
from fahr.reading.forms import FormReader
from fahr.text.differences import comparable, error_rate
from fahr.training.splits import are_running_text


@pytest.fixture
def here(example, tmp_path, monkeypatch):
    shutil.copytree(example, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def form(example, model):
    [form] = fahr.read_forms(example / "form.yaml", example / "photo.jpg", model, 1)
    return form


def test_the_example_is_read(form):
    texts = {name: answer.text for name, answer in form.fields.items()}
    assert list(texts) == list(ANSWERS)
    for name in ("city", "birthplace", "national_id", "phone", "married", "student"):
        assert texts[name] == ANSWERS[name]
    assert (
        error_rate([comparable(ANSWERS[name], texts[name]) for name in ("date", "remarks")]) < 0.2
    )


def test_a_bad_scan_is_named_and_the_others_are_read(here, capsys):
    (here / "broken.png").write_bytes(b"no image")
    assert main(["form", "form.yaml", "--format", "jsonl", "."]) == 1
    out, err = capsys.readouterr()
    broken, good = map(json.loads, out.splitlines())  # and not the blank form in that folder
    assert list(broken) == ["path", "error"] and list(good) == ["path", "fields"]
    assert list(good["fields"]["city"]) == ["text", "confidence", "rejected", "box"]
    assert all(each["rejected"] == (each["confidence"] < 0.9) for each in good["fields"].values())
    doubtful = sum(each["rejected"] for each in good["fields"].values())
    assert "error: broken.png: damaged" in err and f"{doubtful} of 8 fields need checking" in err


def test_forms_of_two_pages_come_many_to_a_pdf(here, model, filled):
    second = {
        "signed": ("همه موارد بالا را تایید می‌کنم", {"box": [500, 400, 550, 450], "tick": True})
    }
    back = draw_blank(second, SIZE, "صفحه دوم: تعهدنامه")
    Image.open("blank.png").save("blank.pdf", save_all=True, append_images=[back], resolution=200)
    text = (here / "form.yaml").read_text("utf-8").replace("blank.png", "blank.pdf")
    text += "  signed: {page: 2, box: [500, 400, 550, 450], tick: true}"
    (here / "form.yaml").write_text(text, "utf-8")
    signed = fill(back, second, {"signed": True}, np.random.default_rng(0))
    pages = [filled(married="1"), np.full_like(signed, 255), signed[::-1, ::-1], filled(), back]
    first, *others = (Image.fromarray(np.asarray(page)) for page in pages)
    first.save("pile.pdf", save_all=True, append_images=others, resolution=200)
    with pytest.warns(fahr.FahrWarning, match="pile.pdf#2: the page is blank"):
        forms = fahr.read_forms("form.yaml", "pile.pdf", model)
    assert [form.pages for form in forms] == [
        ("pile.pdf#1", "pile.pdf#3"),
        ("pile.pdf#4", "pile.pdf#5"),
    ]
    assert [form.fields["married"].text + form.fields["signed"].text for form in forms] == [
        "11",
        "00",
    ]


def test_the_workbook_keeps_text_and_shows_the_doubtful(form, template, tmp_path):
    sure = form.corrected({name: "007" for name in form.fields if name != "date"} | {"city": "=A1"})
    write_forms([sure, Form("bad\1.png", error="why")], template, tmp_path / "answers.xlsx")
    answers, doubtful = openpyxl.load_workbook(tmp_path / "answers.xlsx")
    cells = {name.value: cell for name, cell in zip(answers[1], answers[2], strict=True)}
    assert [(cells[n].value, cells[n].data_type) for n in ("city", "phone")] == [
        ("=A1", "s"),
        ("007", "s"),
    ]
    assert {cell.number_format for cell in cells.values()} == {"@"}
    assert [name for name, cell in cells.items() if cell.fill.fill_type] == ["date"]
    assert answers["K3"].value == "why"
    assert [row[1].value for row in doubtful][1:] == ["date"]
    assert doubtful["C2"].hyperlink.location == f"answers!{cells['date'].coordinate}"
    assert [image.anchor._from.row for image in doubtful._images] == [1]


def test_csv_guards_what_a_spreadsheet_would_change(template, tmp_path):
    answers = {"city": Answer("=A1", 0.5, True, None), "phone": Answer("۰۹۱۲", 1, False, None)}
    write_forms([Form("a.png", answers)], template, tmp_path / "answers.csv")
    with (tmp_path / "answers.csv").open(encoding="utf-8-sig") as file:
        [row] = csv.DictReader(file)
    assert (row["city"], row["phone"], row["doubtful"]) == ("'=A1", "'۰۹۱۲", "city")


def test_a_corrected_workbook_is_training_data_and_is_never_lost(here):
    assert main(["form", "form.yaml", "photo.jpg", "-o", "out/answers.xlsx"]) == 0
    book = openpyxl.load_workbook("out/answers.xlsx")
    for cell, text in zip(book.active[2][1:], ANSWERS.values(), strict=False):
        cell.value = text
    book.active["E1"], book.active["M1"], book.active["M2"] = "National ID", "Remarks", "seen"
    book.save("out/answers.xlsx")
    with pytest.warns(fahr.FahrWarning, match="no field for the columns Remarks"):
        city, date, *cells, remarks = read_samples("out/answers.xlsx")
    assert remarks.label.split() == ANSWERS["remarks"].split()
    assert (city.label, date.label) == (ANSWERS["city"], ANSWERS["date"])
    assert "".join(cell.label for cell in cells) == "زاریش" + ANSWERS["national_id"]
    alef, zero, one = (load_ink(cells[place].image).mask.shape for place in (1, 5, 7))
    assert alef[0] > 2 * alef[1] and one[0] > 1.5 * zero[0]
    assert len(line_inks(remarks)[0]) == 2
    assert are_running_text([city, date, *cells], "auto")  # or no form could be held out
    with pytest.warns(fahr.FahrWarning, match="kept as"):
        main(["form", "form.yaml", "photo.jpg", "-o", "out/answers.xlsx"])


def test_values_that_do_not_fit_the_writing_are_not_trained_on(here):
    rows = "path,phone,birthplace,national_id,template\nphoto.jpg,0912,قم,12345679,form.yaml"
    (here / "answers.csv").write_text(f"{rows}\nlost.jpg,1,,,", "utf-8")
    entries = read_entries(here / "answers.csv")
    assert all(isinstance(entry, Problem) for entry in entries)
    causes = "5 cells", "spreadsheet turned", "no writing", "no such file"
    assert all(cause in entry.cause for cause, entry in zip(causes, entries, strict=True))


def test_what_was_read_is_written_after_an_interrupt(here, form, monkeypatch, capsys):
    def pages(*_):
        yield form
        raise KeyboardInterrupt

    monkeypatch.setattr(FormReader, "read_pages", pages)
    assert main(["form", "form.yaml", "photo.jpg", "-o", "answers.jsonl"]) == 130
    assert json.loads((here / "answers.jsonl").read_bytes())["path"] == form.path
    assert "stopped after 1 form" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("form.yaml photo.jpg --format xlsx", "needs a file"),
        ("form.yaml photo.jpg -o photo.jpg", "end its name in"),
        ("form.yaml photo.jpg --model primitives", "cannot read forms"),
        ("blank.png photo.jpg", "not a template"),
    ],
)
def test_a_wrong_command_says_why(here, capsys, arguments, message):
    assert main(["form", *arguments.split()]) == 1
    assert message in capsys.readouterr().err


def test_explain_draws_the_template_over_a_scan(here, capsys):
    assert main(["explain", "form.yaml", "photo.jpg"]) == 0
    assert f"city   {ANSWERS['city']}" in capsys.readouterr().out
    drawn = np.asarray(Image.open("photo.explained.png").resize(SIZE), int)
    left, top, right, _ = FIELDS["city"][1]["box"]
    assert (np.ptp(drawn[top, left:right], axis=1) > 50).all()  # a coloured line
