"""What the commands do to the files that they find."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from PIL import Image

from fahr.cli.main import main
from fahr.document.folders import find_pages
from fahr.errors import FahrWarning
from fahr.imaging.files import find_images
from fahr.segmentation.default import segment

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
MODEL = str(FIXTURES / "neural_hmm.safetensors")

pytestmark = pytest.mark.filterwarnings("ignore:.*not calibrated")


@pytest.fixture(autouse=True)
def scans(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    for number, name in enumerate("ab"):
        shutil.copy(FIXTURES / f"word-{number}.png", f"scans/{name}.png")


@pytest.fixture
def seen(monkeypatch):
    """The sources that have been read."""
    sources = []
    monkeypatch.setattr(
        "fahr.cli.read.segmenter_with", lambda _: lambda x: sources.append(x) or segment(x)
    )
    return sources


def read(command):
    return main(["read", *command.split(), "--model", MODEL])


def names(folder):
    return sorted(file.name for file in Path(folder).iterdir())


@pytest.mark.parametrize("corrected", [False, True])
def test_a_persons_text_is_put_aside(corrected):
    if corrected:
        read("scans/a.png -o scans")
    Path("scans/a.txt").write_text("typed")
    with pytest.warns(FahrWarning, match="kept as scans.a.txt.old-1"):
        assert read("scans/a.png -o scans") == 0
    assert Path("scans/a.txt.old-1").read_text() == "typed"
    assert Path("scans/a.txt").read_text("utf-8") != "typed"


def test_unchanged_output_is_replaced_and_nothing_piles_up():
    read("scans -o out")
    shutil.copy("scans/b.png", "scans/a.png")
    assert Path("out/a.txt").read_bytes() != Path("out/b.txt").read_bytes()
    read("scans -o out")
    assert Path("out/a.txt").read_bytes() == Path("out/b.txt").read_bytes()
    shutil.rmtree("cache")
    Path("cache").touch()  # no record can be kept
    assert read("scans -o out") == 0
    assert names("out") == ["a.txt", "b.txt"]


@pytest.mark.parametrize("format", ["alto", "page"])
@pytest.mark.parametrize("folder", ["scans", "scans/out"])
def test_output_is_not_input(format, folder, seen):
    command = f"scans -o {folder} --format {format}"
    assert read(command) == read(command) == read("scans") == 0
    assert not list(Path(folder).glob("*.old-*"))
    with Path(folder, "a.xml").open("a") as file:
        file.write("<!-- corrected -->")
    shutil.rmtree("cache")
    with pytest.warns(FahrWarning, match="a.xml.old-1"):
        assert read(command) == 0
    assert "corrected" in Path(folder, "a.xml.old-1").read_text("utf-8")
    assert [Path(source).name for source in seen] == ["a.png", "b.png"] * 4


def test_output_is_input_when_it_is_named_or_corrected():
    read("scans -o results/first --format page")
    for folder in ("results", "results/first"):
        assert [Path(page).name for page in find_pages([folder])] == ["a.xml", "b.xml"]
    assert read("results/first -o results/first") == 0
    read("scans -o scans --format page")
    with Path("scans/b.xml").open("a") as file:
        file.write("<!-- corrected -->")
    assert [Path(page).name for page in find_pages(["scans"])] == ["a.png", "b.xml"]


def test_another_tools_layout_is_filled_in_twice_but_never_in_place(seen, capsys):
    read("scans -o scans --format page")
    for file in Path("scans").glob("*.xml"):
        file.write_bytes(file.read_bytes().replace(b">fahr<", b">other<"))
    shutil.rmtree("cache")
    assert read("scans -o scans/filled --format page") == 0
    assert read("scans -o scans/filled --format page") == read("scans") == 0
    assert [Path(source) for source in seen[2:]] == [Path("scans/a.xml"), Path("scans/b.xml")] * 3
    assert read("scans -o scans --format page") == 1
    assert "would be overwritten" in capsys.readouterr().err


@pytest.mark.parametrize("format", ["text", "jsonl", "alto"])
def test_a_batch_goes_on_with_the_pages_that_are_missing(format, seen):
    Path("scans/a.tif").write_bytes(b"not copied yet")  # its file is a_2
    command = f"scans -o scans/out --format {format} --skip-existing"
    assert read(command) == 1
    Image.open("scans/b.png").save("scans/a.tif")
    next(Path("scans/out").glob("a.*")).write_text("corrected")
    assert read(command) == read(command) == 0
    assert [Path(source).name for source in seen] == ["a.png", "a.tif", "b.png", "a.tif"]
    assert next(Path("scans/out").glob("a.*")).read_text() == "corrected"
    assert [Path(name).stem for name in names("scans/out")] == ["a", "a_2", "b"]


def test_skipping_needs_a_folder(capsys):
    assert read("scans --skip-existing") == 1
    assert "-o" in capsys.readouterr().err


def test_explain_keeps_the_image_in_its_way_and_its_pictures_are_no_scans():
    before = Path("scans/b.png").read_bytes()
    with pytest.warns(FahrWarning, match="b.png.old-1"):
        assert main(["explain", MODEL, "scans/a.png", "-o", "scans/b.png"]) == 0
    assert Path("scans/b.png.old-1").read_bytes() == before
    shutil.copy("scans/b.png", "scans/a.explained.png")
    assert [Path(image).name for image in find_images(["scans"])] == ["a.png"]
    assert main(["explain", MODEL, "scans/a.png", "-o", "scans"]) == 1
    assert Path("scans").is_dir()


def test_an_image_that_failed_is_rejected(capsys):
    command = ["predict", MODEL, "absent.png", "--min-confidence", "0.9", "--format"]
    main([*command, "csv"])
    assert [row["rejected"] for row in csv.DictReader(capsys.readouterr().out.splitlines())] == [
        "1"
    ]
    main([*command, "jsonl"])
    assert json.loads(capsys.readouterr().out)["rejected"] is True
