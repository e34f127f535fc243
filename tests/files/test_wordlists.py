from pathlib import Path

import openpyxl
import pytest

from fahr.errors import FahrError, FahrWarning
from fahr.files.wordlists import read_lexicon
from fahr.text.lexicon import Lexicon

WORDS = ("آبادان", "بندر عباس", "مي\u200cرود", "پاوه", "007", "NA", "text")


def read(folder, content, name="words.txt"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_lexicon(folder / name).words


def test_look_alikes_are_one_entry_spelled_as_first_given():
    lexicon = Lexicon(["كيش", "قم", "کیش"])
    assert lexicon.words == ("كيش", "قم")
    assert [lexicon.index(word) for word in ("کیش", "قـم", "یزد")] == [0, 1, -1]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1256"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", " \n\n"])
def test_encodings_and_line_ends(encoding, end, tmp_path):
    assert read(tmp_path, end.join(WORDS).encode(encoding)) == WORDS


@pytest.mark.parametrize(
    ("name", "top", "row"),
    [
        ("a.csv", "", "{}\n"),
        ("a.csv", "", '"{}";;\n'),
        ("a.csv", "Word\n", "{}\n"),
        ("a.csv", "Cities\n\nWord\n", "{}\n"),
        ("a.csv", "Cities,\npath,label\n", "a.png,{}\n"),
        ("a.csv", "```csv\n# Exported: today\nWord\n", "{}\n"),
        ("a.txt", "", "{}\t12\n"),
    ],
)
def test_tables_of_words(name, top, row, tmp_path):
    assert read(tmp_path, top + "".join(map(row.format, WORDS)), name) == WORDS


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for word in ("کلمه", *WORDS):
        book.active.append([None, word])
    book.save(tmp_path / "a.xlsx")
    assert read_lexicon(tmp_path / "a.xlsx").words == WORDS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        ("آبادان\nبندر".encode()[:-1], "line 2: damaged"),
        ("قم\nساری".encode("cp1256", "replace"), "line 2: letters were replaced"),
        ("قم".encode("cp1252", "replace"), "line 1: letters were replaced"),
        ("Köln\nMalmö".encode("cp1252"), "neither Unicode"),
        ("تهران\nقزوين".encode("iso-8859-6"), "neither Unicode"),
        ("آبادان".encode().decode("cp1256"), "garbled"),
        ("قم\tQom\nیزد\tYazd", "several columns"),
    ],
)
def test_what_would_be_misread_is_refused(content, cause, tmp_path):
    with pytest.raises(FahrError, match=f"words.txt.*{cause}"):
        read(tmp_path, content)


def test_a_missing_file_is_named():
    with pytest.raises(FahrError, match=r"nowhere\.txt"):
        read_lexicon(Path("nowhere.txt"))


@pytest.mark.parametrize(
    "text",
    [
        "word\nقم\nیزد\nTotal\n",
        "word,count\nقم,3\nیزد,4\nجمع کل,7\n",
        "قم,3\nSubtotal,3\nیزد,4\nالمجموع:,2\n",
        "id,word\n1,قم\n2,یزد\nTOTAL,2\n",
    ],
)
def test_a_row_of_totals_is_no_entry(text, tmp_path):
    with pytest.warns(FahrWarning, match="skipping the row"):
        assert read(tmp_path, text, "a.csv") == ("قم", "یزد")


def test_the_word_for_a_total_can_be_an_entry(tmp_path):
    assert read(tmp_path, "قم\nجمع\n") == ("قم", "جمع")
    with pytest.warns(FahrWarning, match="line 2: جمع is taken as an entry"):
        assert read(tmp_path, "قم,3\nجمع,9\n", "a.csv") == ("قم", "جمع")
