import unicodedata

import openpyxl
import pytest

from fahr.data.readers import read_samples
from fahr.errors import FahrError, FahrWarning

ROWS = [("im/a.png", "بندر, عباس"), ("im/b c.png", "007"), ("im/d.png", "NA"), ("im/e.png", "ژاله")]


def read(folder, content, **options):
    path = folder / "table.csv"
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    samples = read_samples(path, **options)
    return [(str(sample.image.relative_to(folder)), sample.label) for sample in samples]


def table(top, row):
    return top + "".join(row.format(*cells) for cells in ROWS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1256"])
@pytest.mark.parametrize("mark", ",;\t")
def test_as_excel_saves_them(encoding, mark, tmp_path):
    text = table("path|label\r\n", '{}|"{}"\r\n|\r\n').replace("|", mark)
    assert read(tmp_path, text.encode(encoding)) == ROWS


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{};{}\n"),
        ("", "{1}\t{0}\n"),
        ("Words, spring term\n\npath;label\n", "{};{}\n"),
        ("Words;\n", "{};{}\n"),
        ("sep=;\nFile Name;Text\n", "{};{}\n"),
        ("class;TEXT;notes;Image\n", "3;{1};x;{0}\n"),
        ("نام فايل;برچسب\n", "{};{}\n"),
        ("photo;label\n", "{};{}\n"),
        (",path,label\n", '0, {}, "{}"\n'),
        ("path;label\n", '{};="{}"\npath;label\n'),
    ],
)
def test_layouts(top, row, tmp_path):
    assert read(tmp_path, table(top, row)) == ROWS


def test_an_unknown_header_is_named(tmp_path):
    with pytest.warns(FahrWarning, match="line 1: taken as the header"):
        assert read(tmp_path, table("Bild;Wort\n", "{};{}\n")) == ROWS


@pytest.mark.parametrize("top", ["", "path,label,Writer ID\n"])
def test_writers(top, tmp_path):
    (tmp_path / "t.csv").write_text(f"{top}a.png,x,07\nb.png,y,\n")
    assert [sample.writer for sample in read_samples(tmp_path / "t.csv")] == ["07", None]


def test_paths_from_other_systems(tmp_path):
    on_disk = unicodedata.normalize("NFD", "آبی/Scan.PNG")
    (tmp_path / on_disk).parent.mkdir()
    (tmp_path / on_disk).touch()
    assert read(tmp_path, ".\\آبي\\scan.png,x\n") == [(on_disk, "x")]


def test_a_workbook_shows_its_numbers_as_they_look(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet("data")
    for row in [("Title",), (), ("image", "text"), *ROWS, ("f.png", 7), ("g.png", 12.0)]:
        sheet.append(row)
    sheet["B8"].number_format = "000"
    book.save(tmp_path / "table.csv")
    assert read(tmp_path, None) == [*ROWS, ("f.png", "007"), ("g.png", "12")]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "table.csv")
    with pytest.raises(FahrError, match="data, data Copy"):
        read(tmp_path, None)


def test_all_bad_rows_are_named_and_can_be_skipped(tmp_path):
    text = 'path,label\na.png,x\nb.png,\n,y\nc.png,one,two\nd.png,"open\ne.png,z\n'
    listing = "(?s)line 3: no label.*line 4: no image.*line 5: more cells.*line 6: .*quote"
    with pytest.raises(FahrError, match=listing.replace("(?s)", "(?s)a.png: no such file.*")):
        read(tmp_path, text)
    with pytest.warns(FahrWarning, match=listing):
        assert read(tmp_path, text, skip_bad=True) == [("a.png", "x")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        ("", "empty"),
        ("path,label\n", "no samples"),
        ("a.png\nb.png\n", "cannot tell the columns"),
        ("path,writer\na.png,1\n", "cannot tell the columns"),
        ("1,a.png,x\n2,b.png,y\n", "cannot tell the columns"),
        ("path,label,label\na.png,x,y\n", "two columns"),
        (b"PK\3\4 cut", "damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as"),
        (b"\x89PNG", "an image has no label"),
    ],
)
def test_refusals_name_the_file_and_the_cause(content, cause, tmp_path):
    with pytest.raises(FahrError, match=f"table.csv.*{cause}"):
        read(tmp_path, content)
