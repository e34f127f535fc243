import gzip
import json

import pytest

from fahr.data.texts import read_texts
from fahr.errors import FahrError


def test_text_and_counts_are_sorted_by_language(tmp_path):
    (tmp_path / "texts").mkdir()
    (tmp_path / "texts/a.txt").write_text("این کتاب را به من داد\r\n\r\nچه خوب\r\n", "utf-16")
    (tmp_path / "texts/b.txt").write_text("ذهب إلى المدرسة في الصباح\n", "cp1256")
    (tmp_path / "c.dat").write_text("پدر\t12\tN\nگل\t0\tN\n", "utf-8")
    (tmp_path / "d.json.gz").write_bytes(gzip.compress(json.dumps({"المدينة": 7}).encode()))
    texts = read_texts([tmp_path / name for name in ("texts", "c.dat", "d.json.gz")], None)
    assert texts["fa"].lines == ["این کتاب را به من داد", "چه خوب"]
    assert texts["ar"].lines == ["ذهب إلى المدرسة في الصباح"]
    assert (dict(texts["fa"].counts), texts["ar"].counts) == ({"پدر": 12, "گل": 0}, {"المدينة": 7})
    assert list(read_texts([tmp_path / "texts"], "ar")) == ["ar"]


def test_counts_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "a.csv").write_text('word;count\n"پدر ";"12.0"\nگل;3E+00\n', "utf-8-sig")
    assert read_texts([tmp_path / "a.csv"], None)["fa"].counts == {"پدر": 12, "گل": 3}


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [("a.txt", b"\n", "no text"), ("a.json", b"[1]", "neither"), ("a.gz", b"abc", "neither")],
)
def test_a_bad_file_is_named(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(FahrError, match=f"{name}: .*{cause}"):
        read_texts([tmp_path / name], None)
