import pytest

from fahr.errors import FahrWarning
from fahr.files.aside import put_aside


def test_each_old_file_is_kept_under_a_name_of_its_own(tmp_path):
    path = tmp_path / "letter.txt"
    assert put_aside(path) is None
    for number, text in enumerate(["first", "second"], 1):
        path.write_text(text)
        with pytest.warns(FahrWarning, match=f"kept as .*letter.txt.old-{number}"):
            put_aside(path)
    kept = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert kept == {"letter.txt.old-1": "first", "letter.txt.old-2": "second"}
