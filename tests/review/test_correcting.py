import io
import json
import shutil
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from fahr.cli.main import main
from fahr.document.layout_file import LayoutFile
from fahr.document.page import Line, Region, Word, corners
from fahr.errors import FahrWarning
from fahr.files.work_folder import from_png
from fahr.review import line_edits, lines
from fahr.review.corrected import corrected_line
from fahr.review.frame import Frame
from fahr.review.jobs.reading import _mapped
from fahr.review.pictures import cut


def texts(client, page=1):
    return [line["text"] for line in client.lines(page)]


def draw(client, box):
    return client.ask("draw", {"page": 1, "outline": corners(box)})


def ink(client, line):
    return from_png(lines.ink(client.session.folder, line["id"]))


def test_the_queue_has_half_done_lines_and_then_the_least_sure_of_all_pages(client):
    assert [line["id"] for line in client.ask("queue")["lines"]] == [7, 2, 4, 1, 3]


def test_two_drawn_halves_fall_into_place_and_join_into_the_line(client):
    old = client.lines()[1]
    client.edit(old, "removed")
    left, right = draw(client, (100, 175, 683, 285)), draw(client, (683, 175, 1240, 285))
    assert [line["id"] for line in client.lines()] == [1, right["id"], left["id"], 3, 4]
    assert left["text"]
    assert all(100 <= word["box"][0] < word["box"][2] <= 683 for word in left["words"])
    [right] = client.edit(right, text="راست")["saved"]
    both = [[line["id"], line["revision"]] for line in (left, right)]
    *_, joined = client.ask("join", {"lines": both})
    assert [line["id"] for line in client.lines()] == [1, joined["id"], 3, 4]
    assert (joined["status"], joined["text"]) == ("edited", f"راست {left['text']}")
    assert ink(client, joined).shape == pytest.approx(ink(client, old).shape, abs=2)
    assert ink(client, joined).sum() == pytest.approx(ink(client, old).sum(), rel=0.03)
    assert client.request("api/join", {"lines": both}).status == 400  # another tab, too late


def test_a_box_around_nothing_adds_no_line(client):
    with pytest.raises(AssertionError, match="no writing"):
        draw(client, (0, 0, 60, 60))
    assert len(client.lines()) == 4


def test_a_mistyped_word_has_the_written_one_among_its_other_readings(client):
    word = {"line": 1, "before": "کتابخانه ", "word": "سحر", "after": " ما در کنار رودخانه است"}
    found = client.ask("readings", word)
    assert "شهر" in found
    assert len(set(found)) == len(found) > 1


@pytest.mark.parametrize(
    ("other", "part"), [("ab xyz ef", "xyz"), ("abcd ef", "cd"), ("q ab c d ef g", "c d")]
)
def test_a_word_is_found_in_another_reading(other, part):
    assert other[slice(*_mapped("ab cd ef", range(3, 5), other))] == part


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("aa bx cc", [(70, 100), (35, 65), (0, 30)]),
        ("aa b b cc", [(70, 100), (50, 65), (35, 50), (0, 30)]),
        ("aa bbcc", [(70, 100), (0, 65)]),
    ],
)
def test_corrected_words_take_the_places_of_the_old(text, edges):
    words = [Word(t, 0.3, (x, 0, x + 30, 10)) for t, x in (("aa", 70), ("bb", 35), ("cc", 0))]
    read = Line("aa bb cc", 0.1, box := (0, 0, 100, 10), words=tuple(words))
    stored = lines.StoredLine(
        1, 1, 0, 0, "checked", text, 1, 0, 0, None, Frame.of(corners(box)), read
    )
    line = corrected_line(stored)
    assert [word.box[::2] for word in line.words] == edges
    assert [word.text for word in line.words] == text.split()
    assert {line.confidence, *(word.confidence for word in line.words)} == {1}


def test_a_line_of_a_sideways_page_is_shown_upright():
    upright = Image.fromarray(np.arange(0, 240, 2, np.uint8).reshape(6, 20))
    turned = upright.transpose(Image.Transpose.ROTATE_270)
    frame = Frame.of([(6, 0), (6, 20), (0, 20), (0, 0)])
    assert frame.angle == 90
    assert np.array_equal(cut(turned, turned.size, frame), upright)


def test_an_upside_down_page_is_reviewed_as_if_upright(review):
    (turned := Image.open("scans/1.png").rotate(180)).save("scans/3.png")
    with review() as client:
        assert abs(client.ask("pages/3")["page"]["rotation"]) == 180
        upright, line = client.lines(1)[0], client.lines(3)[0]
        assert turned.size - np.array(line["outline"]) == pytest.approx(
            np.array(upright["outline"]), abs=3
        )
        first, second = (
            np.asarray(
                Image.open(io.BytesIO(client.request(f"pictures/lines/{x['id']}").data)).resize(
                    (60, 6)
                ),
                float,
            )
            for x in (upright, line)
        )
        assert np.corrcoef(first.ravel(), second.ravel())[0, 1] > 0.9


def test_a_line_that_is_drawn_in_an_empty_cell_belongs_to_it(client):
    cell = Region((), corners((0, 510, 400, 580)), "cell", table=0, row=0, column=0)
    new = lines.NewLine(Line("x", 0.5, box := (90, 520, 300, 570)), Frame.of(corners(box)), None)
    assert line_edits.add(client.session.folder, 1, [Region(), cell], new).region == 1


def test_a_colour_scan_is_shown_in_colour(review):
    Image.new("RGB", (300, 200), (250, 220, 150)).save("scans/3.png")
    with review() as client:
        picture = Image.open(io.BytesIO(client.request("pictures/pages/3").data))
        assert picture.getpixel((9, 9)) == pytest.approx((250, 220, 150), abs=3)


def test_every_format_has_the_corrections(client):
    client.edit(client.lines()[0], text="سلام <b>&\x07 OCR ۱۲۳")
    expected = ["سلام <b>& OCR ۱۲۳", *texts(client)[1:]]
    second = [*texts(client, 2)[:3], ""]  # one is unreadable, and one is removed
    for name, own in (("1", expected), ("2", second)):
        assert (client.export("text") / f"{name}.txt").read_text("utf-8").splitlines() == own
    assert "هر روز [پس?] از" in (client.export("marked") / "1.txt").read_text("utf-8")
    page = json.loads((client.export("jsonl") / "1.jsonl").read_bytes())
    assert (page["path"], [line["text"] for line in page["lines"]]) == ("scans/1.png", expected)
    for format in ("alto", "page"):
        file = LayoutFile.open(client.export(format) / "1.xml")
        assert [line.text for line in file.page.lines] == expected
        assert Path(file.image).samefile("scans/1.png")
    with pypdfium2.PdfDocument(client.export("pdf") / "1.pdf") as pdf:
        assert "OCR" in pdf[0].get_textpage().get_text_range()


def test_an_export_puts_a_changed_file_aside(client):
    (client.export("text") / "1.txt").write_text("mine")
    with pytest.warns(FahrWarning, match="is kept as"):
        assert (client.export("text") / "1.txt.old-1").read_text() == "mine"


def test_without_corrections_the_export_is_that_of_fahr_read(review):
    Path("scans/2.png").unlink()
    assert main(["read", "scans", "--format", "alto", "-o", "a/b/c"]) == 0
    with review("scans") as client:
        exported = client.export("alto") / "1.xml"
    assert exported.read_bytes() == Path("a/b/c/1.xml").read_bytes()


def test_a_given_xml_file_keeps_its_own_parts_and_exports_are_no_input(client, review):
    given = (client.export("alto") / "1.xml").read_text("utf-8")
    Path("given").mkdir()
    Path("given/1.xml").write_text(given.replace("<Layout>", "<!-- mine --><Layout>"), "utf-8")
    shutil.copy("scans/1.png", "given")
    with review("given", "-o", "given/work") as own:
        own.edit(own.lines()[0], text="تازه")
        filled = (own.export("alto") / "1.xml").read_text("utf-8")
        assert "<!-- mine -->" in filled
        assert 'CONTENT="تازه"' in filled
        own.edit(own.lines()[1], "removed")
        assert len(LayoutFile.open(own.export("alto") / "1.xml").page.lines) == 3
        own.export("pdf")
        assert own.request("pictures/pages/1").status == 200
    with review("given", "-o", "given/work") as own:
        assert [page["name"] for page in own.ask("pages")] == ["given/1.xml"]
