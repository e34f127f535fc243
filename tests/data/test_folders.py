import pytest

from fahr.data.readers import read_entries, read_samples
from fahr.data.sample import Problem
from fahr.errors import FahrError


def lay_out(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    entries = read_entries(folder)
    return {
        entry.name.removeprefix(f"{folder}/"): None if isinstance(entry, Problem) else entry.label
        for entry in entries
    }


def test_class_folders(tmp_path):
    files = ["007/a.PNG", "007/Thumbs.db", "قم/w1/b.jpg", "__MACOSX/007/a.PNG", "x.png", "a.txt"]
    found = lay_out(tmp_path, dict.fromkeys(files, b""))
    assert found == {"007/a.PNG": "007", "قم/w1/b.jpg": "قم", "x.png": None}


@pytest.mark.parametrize(
    ("files", "meant"),
    [(["images/a.png", "train.csv"], "train.csv"), (["train/x/a.png", "val/x/a.png"], "train")],
)
def test_the_folder_above_a_data_set_is_not_taken_for_classes(files, meant, tmp_path):
    with pytest.raises(FahrError, match=f"did you mean .*/{meant}[?]"):
        lay_out(tmp_path, dict.fromkeys(files, b""))


def test_transcriptions(tmp_path):
    files = {
        **dict.fromkeys(["a.1.png", "p/b.bin.png", "c.tif", "bare.png", "e.png", "f.png"], b""),
        "a.1.gt.txt": "قم\r\n".encode("utf-8-sig"),
        "p/b.gt.txt": "بندر عباس".encode("cp1256"),
        "c.tif.GT.TXT": b"007",
        "alone.gt.txt": b"x",
        "e.gt.txt": b"\n",
        "f.gt.txt": b"two\nlines",
    }
    bad = dict.fromkeys(["bare.png", "alone.gt.txt", "e.gt.txt"])
    good = {"a.1.png": "قم", "p/b.bin.png": "بندر عباس", "c.tif": "007", "f.png": "two\nlines"}
    assert lay_out(tmp_path, files) == good | bad


def test_several_data_sets_in_order(tmp_path):
    lay_out(tmp_path / "one", {"x/a.png": b""})
    (tmp_path / "two.csv").write_text("a.png,y")
    assert [s.label for s in read_samples([tmp_path / "two.csv", tmp_path / "one"])] == ["y", "x"]
