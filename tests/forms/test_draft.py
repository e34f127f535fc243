import numpy as np
import pytest
from PIL import Image, ImageDraw
from pypdf import PdfWriter
from pypdf.generic import (
    ArrayObject,
    DictionaryObject,
    NameObject,
    NumberObject,
    RectangleObject,
    TextStringObject,
)

from fahr.cli.main import main
from fahr.drawing.pictures import write
from fahr.forms.template_file import load_template


def drafted(blank, folder):
    assert main(["form", "--draft", str(blank), "-o", str(folder / "new/form.yaml")]) == 0
    return load_template(folder / "new/form.yaml").fields


def kinds(fields):
    return [(field.cells, field.tick) for field in fields]


def test_dotted_lines_and_half_dividers(example, template, tmp_path):
    fields = drafted(example / "blank.png", tmp_path)
    assert kinds(fields) == kinds(template.fields)
    boxes = np.array([[field.box for field in each] for each in (fields, template.fields)])
    assert np.abs(boxes[0] - boxes[1]).max() < 15


def test_boxes_tables_and_solid_lines(tmp_path):
    page = Image.new("RGB", (1500, 1500), "white")
    draw = ImageDraw.Draw(page)
    frame, label, value = (20, 20, 1480, 1480), (1200, 100, 1400, 200), (700, 100, 1200, 200)
    apart = [(700 + 70 * n, 300, 760 + 70 * n, 370) for n in range(4)]
    for box in (frame, label, value, *apart, (700, 450, 1100, 530), (700, 600, 740, 640)):
        draw.rectangle(box, outline="black", width=3)
    for x in range(780, 1100, 80):
        draw.line([x, 490, x, 530], "black", 2)
    draw.line([700, 800, 900, 800], "black", 2)
    write(draw, (1300, 150), "نام خانوادگی", 32, anchor="mm")
    write(draw, (750, 1000), "سازمان ثبت شرکت‌ها", 90, anchor="mm")
    page.save(tmp_path / "blank.png")
    fields = drafted(tmp_path / "blank.png", tmp_path)
    assert kinds(fields) == [(0, False), (4, False), (5, False), (0, True), (0, False)]
    assert np.abs(np.subtract(fields[0].box, value)).max() < 4


@pytest.mark.parametrize("turn", [0, 90])
def test_a_pdf_gives_its_own_fields(tmp_path, turn):
    def widget(name, kind, box, **more):
        entries = {"Subtype": NameObject("/Widget"), "FT": NameObject(kind), **more}
        entries |= {"T": TextStringObject(name), "Rect": RectangleObject(box)}
        return DictionaryObject({NameObject(f"/{key}"): value for key, value in entries.items()})

    pdf = PdfWriter()
    for _ in range(2):
        pdf.add_blank_page(144, 288).rotate(turn)
    comb = {"Ff": NumberObject(1 << 24), "MaxLen": NumberObject(10)}
    choices = ArrayObject(map(TextStringObject, ["قم", "007"]))
    pdf.add_annotation(0, widget("کد: ملی", "/Tx", (0, 216, 72, 288), **comb))
    pdf.add_annotation(0, widget("signature", "/Sig", (0, 0, 72, 72)))
    pdf.add_annotation(1, widget("city", "/Ch", (0, 216, 72, 288), Opt=choices))
    pdf.add_annotation(1, widget("city", "/Btn", (100, 0, 120, 20)))
    pdf.write(tmp_path / "blank.pdf")
    code, city, tick = drafted(tmp_path / "blank.pdf", tmp_path)
    assert (code.name, code.cells, code.page) == ("کد: ملی", 10, 1)
    assert code.box == ((900, 0, 1200, 300) if turn else (0, 0, 300, 300))
    assert (city.lexicon, city.page, tick.tick) == (("قم", "007"), 2, True)


def test_a_page_without_fields_is_an_error(example, capsys):
    assert main(["form", "--draft", str(example.parent / "page.png")]) == 1
    assert "no box and no line" in capsys.readouterr().err
