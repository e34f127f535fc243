import os

import numpy as np
import pytest

from fahr.errors import FahrWarning
from fahr.files import cache, wordlists

ARRAYS = {"a": np.arange(5), "b": np.ones(2, np.int32)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "fahr/test"


def is_made(source=b""):
    made = []
    found = cache.cached("test", source, lambda: made.append(1) or dict(ARRAYS))
    np.testing.assert_equal(found, ARRAYS)
    return bool(made)


def test_each_source_is_made_once_for_each_state_of_the_code(monkeypatch):
    assert [is_made(source) for source in (b"a", b"b", b"a")] == [True, True, False]
    monkeypatch.setattr(cache, "_code", lambda: b"newer")
    assert is_made(b"a")


def test_no_damage_changes_the_result(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", int)
    is_made()
    (file,) = folder.iterdir()
    data = file.read_bytes()
    for place in range(0, len(data), 7):
        file.write_bytes(data[:place] + bytes([data[place] ^ 5]) + data[place + 1 :])
        is_made()
    for size in (0, len(data) // 2):
        file.write_bytes(data[:size])
        assert [is_made(), is_made()] == [True, False]


def test_a_cache_that_cannot_be_written_does_no_harm(folder):
    folder.parent.write_text("not a folder")
    assert [is_made(), is_made()] == [True, True]


def test_what_was_used_longest_ago_goes(folder, monkeypatch):
    is_made(b"a"), is_made(b"b")
    monkeypatch.setattr(cache, "MOST_BYTES", sum(f.stat().st_size for f in folder.iterdir()))
    for file in folder.iterdir():
        os.utime(file, (0, 0))
    assert [is_made(source) for source in (b"a", b"c", b"a", b"b")] == [False, True, False, True]


def test_a_parsed_table_warns_again_and_follows_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr(wordlists, "LARGE", 0)
    (path := tmp_path / "a.csv").write_text("label,n\nقم,2\nری,3\nTotal,5\n", "utf-8")
    with monkeypatch.context() as patch:
        for _ in range(2):
            with pytest.warns(FahrWarning, match="skipping the row Total"):
                assert wordlists.read_words(path) == ["قم", "ری"]
            patch.setattr(wordlists, "read_sheets", None)
    path.write_text("label\nبم\n", "utf-8")
    assert wordlists.read_words(path) == ["بم"]
