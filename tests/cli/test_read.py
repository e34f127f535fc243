import json
import re
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from PIL import Image

import fahr
from benchmarks.stacking import on_paper, stacked
from fahr.cli.main import main
from fahr.document import markup
from fahr.document.layout_file import LayoutFile
from fahr.document.page_json import from_json
from fahr.imaging import decode
from fahr.imaging.ink import load_ink
from fahr.segmentation import page_network

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
MODEL = str(FIXTURES / "neural_hmm.safetensors")
WORDS = [FIXTURES / f"word-{number}.png" for number in range(3)]

pytestmark = pytest.mark.filterwarnings("ignore:.*not calibrated")


@pytest.fixture(scope="module")
def lines():
    masks = [load_ink(word).mask for word in WORDS]
    spaced = [np.pad(m, ((40 - len(m) // 2, 40 - (len(m) + 1) // 2), (0, 14))) for m in masks]
    return [load_ink(np.hstack(spaced[n:] + spaced[:n])).mask for n in range(3)]


@pytest.fixture(scope="module")
def texts(lines):
    """What the model makes of each line alone."""
    return [found[0].label for found in fahr.load(MODEL).predict(lines, free=True, language="fa")]


@pytest.fixture
def page(lines, tmp_path):
    grey = np.where(stacked(lines, 0.8), 0, 255).astype(np.uint8)
    Image.fromarray(grey).save(tmp_path / "page.png")
    return tmp_path / "page.png"


def read(*arguments):
    return main(["read", *map(str, arguments), "--model", MODEL, "--language", "fa"])


def test_a_page_reads_as_its_lines_do(page, texts, capsys):
    assert read(page) == 0
    assert capsys.readouterr().out.splitlines() == texts
    for source in (page, page.parent, [Image.open(page)], page.read_bytes()):
        [result] = fahr.read(source, MODEL, "fa")
        assert result.text == "\n".join(texts)


def test_bad_pages_are_named_and_the_rest_are_read(page, texts, capsys):
    blank, pdf = page.with_name("blank.png"), page.with_name("both.pdf")
    Image.new("L", (600, 800), 255).save(blank)
    Image.open(page).convert("1").save(pdf, append_images=[Image.open(blank)], save_all=True)
    assert read("absent.png", pdf, "--format", "jsonl") == 1
    output = capsys.readouterr()
    absent, first, second = map(json.loads, output.out.splitlines())
    assert absent == {"path": "absent.png", "error": "no such file"}
    assert "error: absent.png: no such file" in output.err
    assert (first["path"], second["lines"]) == (f"{pdf}#1", [])
    assert [line["text"] for line in first["lines"]] == texts
    assert all(0 <= line["confidence"] <= 1 and len(line["box"]) == 4 for line in first["lines"])

    with pytest.warns(fahr.FahrWarning, match="absent.png: no such file"):
        assert [bool(p.error) for p in fahr.read(["absent.png", page], MODEL)] == [True, False]
    with pytest.raises(fahr.ImageError, match=r"absent\.png"):
        fahr.read("absent.png", MODEL)


@pytest.mark.parametrize("format", ["alto", "page"])
def test_a_layout_is_written_and_can_be_filled_in_again(format, page, texts, tmp_path, capsys):
    assert read(page, "--format", format, "-o", tmp_path / "out") == 0
    file = tmp_path / "out/page.xml"
    file.write_text(
        file.read_text("utf-8").replace("line_2", "mine").replace(texts[0], "x"), "utf-8"
    )
    before = file.read_bytes()
    assert read(file, "--format", format) == 0
    (again := tmp_path / "out/again.xml").write_text(capsys.readouterr().out, "utf-8")
    filled = LayoutFile.open(again)
    assert [line.id for line in filled.page.lines] == ["line_1", "mine", "line_3"]
    assert filled.page.text == "\n".join(texts)
    assert Path(filled.image).samefile(page)

    assert read(file, "--format", format, "-o", file.parent) == 1
    assert "would be overwritten" in capsys.readouterr().err
    assert file.read_bytes() == before


@pytest.mark.parametrize("command", ["read {} --format page --model", "explain -o {}/x.png"])
@pytest.mark.parametrize("given", [False, True])
def test_nothing_is_decoded_or_parsed_twice(command, given, page, monkeypatch, capsys):
    if given:
        read(page, "--format", "alto")
        xml = re.sub(r'(<Page [^>]*) WIDTH="\d+"', r"\1", capsys.readouterr().out)
        (page := page.with_suffix(".xml")).write_text(xml, "utf-8")
    spies = {(decode, "_decoded"): 1, (page_network, "inputs_of"): 1, (markup, "parse"): int(given)}
    for module, name in spies:
        monkeypatch.setattr(module, name, Mock(wraps=getattr(module, name)))
    arguments = [word.format(page.parent) for word in command.split()] + [MODEL]
    assert main(arguments + [str(page)] * ("explain" in command)) == 0
    assert {spy: getattr(*spy).call_count for spy in spies} == spies


def test_json_loads_back_as_the_page(lines, tmp_path, capsys):
    wide = stacked([np.tile(line, 3) for line in lines], 0.8)
    Image.fromarray(on_paper(wide, 8)).save(file := tmp_path / "turned.png")
    read(file, "--format", "jsonl")
    output = capsys.readouterr().out
    assert [from_json(output)] == fahr.read(file, MODEL, "fa")
    assert json.loads(output)["rotation"] == pytest.approx(-8, abs=1.5)
    assert [region["lines"] for region in json.loads(output)["regions"]] == [[0, 1, 2]]


def test_each_page_gets_a_file_of_its_own(page, tmp_path, capsys):
    Image.open(page).save(page.with_suffix(".tif"), append_images=[Image.open(page)], save_all=True)
    Image.open(page).save(page.with_suffix(".bmp"))
    assert read(tmp_path, "--format", "alto") == 1
    assert "give a folder with -o" in capsys.readouterr().err
    assert read(tmp_path, "-o", tmp_path / "out") == 0
    names = sorted(file.name for file in (tmp_path / "out").iterdir())
    assert names == ["page-0001.txt", "page-0002.txt", "page.txt", "page_2.txt"]


def test_words_of_a_turned_page_lie_on_their_ink(lines):
    grey = on_paper(stacked(lines, 0.8), 8)
    [result] = fahr.read(grey, MODEL)
    assert len(result.lines) == 3
    for line in result.lines:
        for left, top, right, bottom in (word.box for word in line.words):
            assert line.box[0] <= left < right <= line.box[2]
            assert grey[top:bottom, left:right].min() < 100


def test_explain_draws_the_lines_of_a_page(page, texts, tmp_path, capsys):
    picture = tmp_path / "seen.png"
    assert main(["explain", MODEL, str(page), "-o", str(picture), "--language", "fa"]) == 0
    listed = capsys.readouterr().out.splitlines()[1:4]
    assert [row.split("%   ")[1] for row in listed] == texts
    assert Image.open(picture).width > 900
