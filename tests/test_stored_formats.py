"""Files of forms and pages as users have stored them. Never make these fixtures anew."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

from fahr.data.pages import line_inks, may_be_page
from fahr.data.readers import read_samples
from fahr.document.layout_file import LayoutFile
from fahr.document.page import Page
from fahr.document.page_json import from_json
from fahr.document.pdf.pages import pdf_page_of
from fahr.document.pdf.writer import has_unread_pages
from fahr.errors import FahrWarning
from fahr.files.outputs import Outputs
from fahr.forms.template_file import load_template
from fahr.review import pages
from fahr.review.corrected import corrected_form
from fahr.review.folder import ReadableFolder
from fahr.review.options import ModelOptions

FIXTURES = Path(__file__).parent / "fixtures"
FORMS, PAGES = FIXTURES / "forms1", FIXTURES / "pages1"
REMARKS = "کتاب را به خانه بردم و با دوست خود خواندم"
TEXT = "فهرست\nنان\t۱۲\nآب\t۷"


def test_a_template_loads():
    template = load_template(FORMS / "form.yaml")
    city, date, birthplace, national_id, phone, married, _, remarks = template.fields
    assert (template.language, template.blanks[0].size) == ("fa", (1500, 1150))
    assert city.box == (760, 150, 1250, 255) and "اصفهان" in city.lexicon
    assert (date.check, national_id.check) == ("solar_date", "iran_national_id")
    assert (birthplace.cells, phone.pattern) == (8, r"09\d{9}")
    assert married.tick and remarks.is_free_text


@pytest.mark.parametrize("table", ["answers.xlsx", "answers.csv"])
def test_a_corrected_table_of_answers_is_training_data(table):
    labels = [sample.label for sample in read_samples(FORMS / table)]
    assert labels == ["اصفهان", "۱۴۰۳/۰۷/۱۵", *"زاریش", *"۰۰۱۲۳۴۵۶۷۹", REMARKS]


def test_a_work_folder_of_forms_opens_whole(tmp_path):
    here = shutil.copytree(FORMS, tmp_path / "moved")
    with closing(ReadableFolder(here / "work")) as folder:
        template = load_template(folder.absolute(folder.get("choices")["form"]))
        [page] = pages.in_order(folder)
        form = corrected_form(folder, page, template, ModelOptions(min_confidence=1))
    assert Path(page.source).samefile(here / "photo.jpg")
    assert (form.fields["remarks"].text, form.fields["married"].text) == (REMARKS, "1")
    assert form.doubtful == ["date", "national_id", "phone", "student"]
    assert form.fields["date"].picture.startswith(b"\xff\xd8")


def test_its_checked_fields_are_training_data_and_free_text_has_its_lines():
    with pytest.warns(FahrWarning, match="3 checked lines"):
        *others, remarks = read_samples(FORMS / "work")
    assert [sample.label for sample in others] == ["اصفهان", *"زاریش"]
    assert remarks.label == REMARKS and may_be_page(remarks)
    assert len(line_inks(remarks)[0]) == 2


def test_the_json_of_a_page_loads():
    page = from_json((PAGES / "page.jsonl").read_bytes())
    assert (page.text, page.language, page.rotation, page.doubts) == (TEXT, "fa", 1.5, ("why",))
    assert [region.kind for region in page.regions] == ["heading", *["cell"] * 4]
    assert page.lines[1].words[0].box == (110, 60, 200, 100)


@pytest.mark.parametrize("name", ["alto.xml", "page.xml"])
def test_our_own_marks_in_alto_and_page_are_understood(name):
    file = LayoutFile.open(PAGES / name)
    assert (file.page.text, file.page.regions[0].kind) == (TEXT, "heading")
    assert set(file.rotations) == {1.5}


def test_a_searchable_pdf_is_known_as_ours():
    assert has_unread_pages(PAGES / "searchable.pdf")
    assert pdf_page_of(Page(f"{PAGES / 'searchable.pdf'}#1", (220, 200))).warning is None


def test_a_record_of_written_files_in_any_other_format_loses_nothing(tmp_path, monkeypatch):
    """It lies in the cache, and so has no format number."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    Outputs().write(file := tmp_path / "out/a.txt", b"first")
    [record] = (tmp_path / "fahr/written").iterdir()
    record.write_bytes(b"\xff\0{ any\nthing }")
    with pytest.warns(FahrWarning, match="kept as"):
        Outputs().write(file, b"second")
    assert (file.read_bytes(), file.with_name("a.txt.old-1").read_bytes()) == (b"second", b"first")
