import csv
import unicodedata

import openpyxl
import pytest

from fahr.data.readers import read_entries, read_samples
from fahr.errors import FahrError, FahrWarning
from fahr.files.cells import as_text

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


@pytest.mark.parametrize(
    "first", ["z.png", "z.png,", ",x", "z.png;x", "z.pgn,w", "im/z_1,w", "z,x", "z.png w"]
)
def test_malformed_first_rows_are_not_taken_for_a_title(first, tmp_path):
    (tmp_path / "t.csv").write_text(f"{first}\n{first}\na.png,x\nb.png,y\nc.png,y\n")
    assert len(read_entries(tmp_path / "t.csv")) == 5


@pytest.mark.parametrize("top", ["", "path,label\n"])
@pytest.mark.parametrize("first", ["قم", "قم, ایران"])
def test_a_comma_and_a_space_belong_to_the_label(top, first, tmp_path):
    labels = [first, "یزد, ایران", "یک, دو, سه"]
    assert read(tmp_path, top + "".join(f"a.png,{x}\n" for x in labels)) == [
        ("a.png", label) for label in labels
    ]


@pytest.mark.parametrize(
    "text",
    [
        "a.png,قم\nb.png,یزد,ایران\nc.png,قم,ایران\n",
        "a.png,7\nb.png,12,500\nc.png,1,000\n",
        "path,label,writer\na.png,قم,1\nb.png,یزد, ایران\n",
    ],
)
def test_half_a_label_is_no_writer(text, tmp_path):
    with pytest.raises(FahrError, match=r"line 3: .*comma in quotes"):
        read(tmp_path, text)


@pytest.mark.parametrize("row", ["a.png,یزد,ایران\n", "a.png,12,500\n", "a.png,پلاک, 12\n"])
def test_a_doubtful_writer_is_named(row, tmp_path):
    with pytest.warns(FahrWarning, match="line 1: .* is taken as a writer"):
        read(tmp_path, 2 * row)


@pytest.mark.parametrize("through", ["nothing", "Excel's CSV", "a workbook"])
def test_a_table_of_readings_comes_back_as_it_went_out(through, tmp_path):
    labels = ["007", "3-4", "=A1", "۰۹۱۲", "۳/۴", "1.50", "12,500", "'98", "'007", "قم", "7"]
    rows = [[as_text("-a.png"), as_text(label), 0.5] for label in labels]
    assert [row[1][0] == "'" for row in rows] == [True] * 9 + [False] * 2
    rows = [["path", "label", "confidence"], *rows, ["b.png", "'107", 1], ["c.png", 12, 1]]
    if through == "a workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "table.csv")
    else:
        with (tmp_path / "table.csv").open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream, delimiter="," if through == "nothing" else ";").writerows(rows)
    corrected = [("b.png", "107"), ("c.png", "12")]
    assert read(tmp_path, None) == [("-a.png", label) for label in labels] + corrected


def test_other_tables_keep_an_apostrophe_that_guards_nothing(tmp_path):
    assert read(tmp_path, "a.png,'98\nb.png,'007\n") == [("a.png", "'98"), ("b.png", "007")]


@pytest.mark.parametrize("label", ["9.12E+11", "4-Mar", "#NAME?"])
def test_a_label_that_a_spreadsheet_spoilt_is_named(label, tmp_path):
    with pytest.raises(FahrError, match="line 2: a spreadsheet turned"):
        read(tmp_path, f"path,label,confidence\na.png,{label},0.5\n")


def test_of_the_candidates_that_predict_wrote_the_best_is_the_label(tmp_path):
    assert read(tmp_path, "path,rank,label,score\na.png,1,x,-1\na.png,2,y,-9\n") == [("a.png", "x")]


@pytest.mark.parametrize("mark", ",;\t")
def test_quotation_marks_inside_a_label_stay(mark, tmp_path):
    assert read(tmp_path, f'a.png{mark}"نعم" قال\n') == [("a.png", '"نعم" قال')]


def test_class_numbers_beside_a_text_are_named(tmp_path):
    with pytest.warns(FahrWarning, match="numbers in 'label', not 'text'"):
        assert read(tmp_path, "path,text,label\na.png,قم,0\n") == [("a.png", "0")]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_cell_may_hold_the_lines_of_a_page(end, tmp_path):
    text = 'path,label\na.png,"آب، نان\n1, باد\nخاک"\nb.png,قم\n'.replace("\n", end)
    assert read(tmp_path, text) == [("a.png", "آب، نان\n1, باد\nخاک"), ("b.png", "قم")]


def test_an_open_quote_is_noticed_where_names_lack_their_suffix(tmp_path):
    for name in ("a.png", "b.png"):
        (tmp_path / name).touch()
    with pytest.raises(FahrError, match=r"line 2: .*quote left open"):
        read(tmp_path, 'path,label\na,"آب\nb,نان\n')
