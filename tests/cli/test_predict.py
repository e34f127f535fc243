import codecs
import csv
import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fahr.cli.main import main
from fahr.document.page import Word
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
MODEL, WORD = str(FIXTURES / "baseline_hmm.safetensors"), str(FIXTURES / "word-0.png")


def test_jsonl_has_a_line_for_each_image_in_order(scans, tmp_path, capsys):
    (tmp_path / "empty.png").touch()
    paths = [WORD, str(tmp_path / "empty.png"), str(scans / "words/test/سلام"), "absent.png"]
    assert main(["predict", MODEL, *paths, "--format", "jsonl", "--top-k", "2"]) == 1
    output = capsys.readouterr()
    lines = [json.loads(line) for line in output.out.splitlines()]
    assert [Path(line["path"]).stem for line in lines] == [
        "word-0",
        "empty",
        "100",
        "101",
        "102",
        "absent",
    ]
    assert ["error" in line for line in lines] == [False, True, False, False, False, True]
    best, second = lines[0]["candidates"]
    assert "".join(letter["text"] for letter in best["letters"]) == best["label"] == "باران"
    assert second.keys() == {"label", "score", "confidence"}
    assert len(output.err.splitlines()) == 2


def test_many_images_keep_their_order_across_processes(capsys):
    paths = [str(FIXTURES / f"word-{n * n % 3}.png") for n in range(300)]
    assert (
        main(["predict", MODEL, *paths, "--format", "csv", "--top-k", "1", "--workers", "2"]) == 0
    )
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["path"] for row in rows] == paths
    assert (
        len({(row["path"], row["label"]) for row in rows})
        == len({row["label"] for row in rows})
        == 2
    )


@pytest.mark.parametrize(("least", "rejected"), [("0", False), ("1", True)])
def test_unsure_results_are_marked(least, rejected, capsys):
    assert main(["predict", MODEL, WORD, "--min-confidence", least]) == 0
    assert ("(rejected)" in capsys.readouterr().out) == rejected


def test_a_lexicon_file_is_printed_as_it_is_spelled(tmp_path, capsys):
    (tmp_path / "words.txt").write_text("دريا\n", "utf-16")
    assert main(["predict", MODEL, WORD, "--lexicon", str(tmp_path / "words.txt")]) == 0
    assert "دريا" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("program", "heavy"),
    [
        ("import fahr.cli.main as m; m.parser()", {"torch", "numpy"}),
        (
            f"import fahr.cli.main as m; m.main(['predict', {MODEL!r}, {WORD!r}])",
            {"pytorch_lightning", "hydra", "kornia", "torchvision"},
        ),
    ],
)
def test_only_what_is_needed_is_imported(program, heavy):
    command = [sys.executable, "-c", f"{program}; import sys; print(*sys.modules)"]
    assert not heavy & set(subprocess.check_output(command, encoding="utf-8").split())


def test_csv_has_a_mark_for_excel_only_at_the_start_of_a_file(tmp_path):
    arguments = ["predict", MODEL, WORD, "--format", "csv", "--top-k", "1"]
    for _ in range(2):
        with (tmp_path / "out.csv").open("a") as file, redirect_stdout(file):
            assert main(arguments) == 0
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as pipe, redirect_stdout(pipe):
        assert main(arguments) == 0
    with os.fdopen(reading, "rb") as pipe:
        piped = pipe.read()
    assert piped.startswith(b"path,")
    assert (tmp_path / "out.csv").read_bytes() == codecs.BOM_UTF8 + 2 * piped


def test_messages_stay_readable_under_a_code_page():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", "backslashreplace", write_through=True)
    with redirect_stderr(stream):
        assert main(["inspect", "نمونه.csv"]) == 1
    assert "نمونه.csv" in stream.buffer.getvalue().decode()


@pytest.mark.parametrize("lines", [1, 3])
def test_a_page_is_pointed_to_fahr_read(lines, tmp_path, capsys):
    word = np.asarray(Image.open(WORD).convert("L"))
    Image.fromarray(np.tile(word, (lines, 4))).save(tmp_path / "page.png")
    assert main(["predict", MODEL, str(tmp_path / "page.png")]) == 0
    assert ("`fahr read`" in capsys.readouterr().err) == (lines > 1)


def test_jsonl_gives_the_words_of_a_line(monkeypatch, capsys):
    line = Candidate("آب", -1, 0.5, words=(Word("آب", 0.75, (1, 2, 30, 40)),))
    monkeypatch.setattr(Reader, "read", lambda *_: [[line]])
    assert main(["predict", MODEL, WORD, "--format", "jsonl"]) == 0
    (candidate,) = json.loads(capsys.readouterr().out)["candidates"]
    assert candidate["words"] == [{"text": "آب", "confidence": 0.75, "box": [1, 2, 30, 40]}]
