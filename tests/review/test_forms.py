import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from fahr.cli.main import main
from fahr.data.readers import read_samples
from fahr.review.jobs import forms, learning
from fahr.review.learner import split

EXAMPLE = Path(__file__).parents[2] / "docs/form"
EVERY_FIELD = ["--min-confidence", "1"]
START = ["form", "--form", "form/form.yaml", *EVERY_FIELD]
ANSWERS = {
    "city": "اصفهان",
    "date": "1403/07/15",
    "birthplace": "شیراز",
    "national_id": "۰۰۱۲۳۴۵۶۷۹",
    "remarks": "سلام",
}


@pytest.fixture(autouse=True)
def example(here):
    """The blank form lies among the scans."""
    shutil.copytree(EXAMPLE, "form")


def fields(client):
    return {line["field"]: line for line in client.lines()}


def test_corrected_fields_are_exported_and_learned_from(review, capsys):
    assert main(["form", "form/form.yaml", "form", "--format", "jsonl", *EVERY_FIELD]) == 0
    with review(*START) as client:
        assert json.loads(client.export("jsonl").read_bytes()) == json.loads(
            capsys.readouterr().out
        )
        read = fields(client)
        for name, text in ANSWERS.items():
            client.edit(read[name], text=text)
        client.edit(read["phone"], "skipped")
        assert {line["field"] for line in client.ask("queue")["lines"]} == {"married", "student"}
        [row] = csv.DictReader(client.export("csv").read_text("utf-8-sig").splitlines())
        assert (row["phone"], row["doubtful"]) == ("", "phone, married, student")
        header, values = openpyxl.load_workbook(client.export("xlsx")).active.values
        assert dict(zip(header, values, strict=True))["date"] == "۱۴۰۳/۰۷/۱۵"

        labels = [sample.label for sample in read_samples("form-review")]
        assert labels == ["اصفهان", "1403/07/15", *"زاریش", *"۰۰۱۲۳۴۵۶۷۹", "سلام"]
        train, held = split(client.session.folder)
        # A model is measured by the fields' rules, from the stored ink alone.
        measured = learning._read(client.session.learner.model, train + held)
        assert measured == [read[line.field]["text"] for line in train + held]

    template = Path("form/form.yaml")
    template.write_text(template.read_text("utf-8").replace("student", "pupil"), "utf-8")
    forms.form_reader.cache_clear()  # a worker would be a new process
    with review("form-review") as client:
        now = fields(client)
        assert set(now) ^ set(read) == {"student", "pupil"}
        assert now["remarks"]["text"] == "سلام"


def test_a_folder_of_pages_takes_no_forms(capsys):
    assert main(["review", *START, "-o", "work"]) == 1
    assert "holds pages of text" in capsys.readouterr().err


def test_fields_show_and_keep_their_rules(review, new_tab):
    with review(*START) as client:
        tab = new_tab(client.address)
        expect(tab.locator("#view-queue")).to_have_attribute("aria-current", "true")
        tab.get_by_role("button", name="Pages", exact=True).click()
        expect(tab.locator(".line")).to_have_count(8)

        tab.get_by_label("city").fill("اصف")
        expect(tab.locator("#readings .chosen")).to_have_text("اصفهان")
        tab.keyboard.press("Enter")
        expect(tab.get_by_label("city")).to_have_value("اصفهان")

        number = tab.get_by_label("national_id")
        number.fill("0012345678")
        expect(tab.locator(".line.current .rules")).to_have_text("iran_national_id")
        number.press("Enter")
        expect(tab.locator("#toast")).to_contain_text("press Enter again")
        expect(tab.locator(".line.current .fault")).to_contain_text("fails the check")
        assert fields(client)["national_id"]["status"] == "edited"
        number.press("Alt+ArrowDown")
        expect(tab.locator("#readings li:not(.note)").first).to_be_visible()
        number.press("Escape")
        number.press("Enter")
        expect(tab.get_by_label("phone")).to_be_focused()

        tab.get_by_label("student").press("Space")
        expect(tab.get_by_label("student")).to_have_value("1")
        expect(tab.locator("#saving")).to_have_text("Saved")
        assert fields(client)["national_id"]["status"] == "checked"
        tab.close()
