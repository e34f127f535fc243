import pytest

from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon


def inspect(path, capsys):
    status = main(["inspect", str(path)])
    out, err = capsys.readouterr()
    return status, " ".join((out + err).replace(f"{path.parent}/", "").split())


def test_a_data_set(tmp_path, capsys):
    for writer in range(5):
        draw_text("کیش", writer).save(tmp_path / f"{writer}.png")
    draw_text("کیش", 0).save(tmp_path / "copy.bmp")
    rows = [f"{writer}.png,کیش,{writer}" for writer in range(4)]
    rows += ["4.png,كيش,4", "copy.bmp,قم,0", "gone.png,قم,0", "1.png,,0"]
    (tmp_path / "t.csv").write_text("\n".join(rows), "utf-8")
    status, text = inspect(tmp_path / "t.csv", capsys)
    assert status == 1
    assert text.startswith("samples 6 labels 2: کیش, قم samples a label 1 to 5, median 3 writers 5")
    assert text.endswith(
        "rare labels 1 قم (1) look-alikes 1 كيش = کیش "
        "duplicates 1 0.png (کیش), copy.bmp (قم): labels differ "
        "bad samples 2 gone.png: no such file t.csv, line 8: no label for 1.png"
    )


@pytest.mark.parametrize("name", ["model.safetensors", "renamed.bin"])
def test_a_model_file(name, tmp_path, capsys):
    recognizer = build("gradient_hmm", {}, Lexicon(["قم", "یزد"]))
    recognizer.trained_on = {"samples": 12}
    recognizer.save(tmp_path / name)
    status, text = inspect(tmp_path / name, capsys)
    assert status == 0
    assert text.startswith("recogniser gradient_hmm labels 2: قم, یزد")
    assert "trained on samples: 12 settings" in text


def test_a_wrong_path(tmp_path, capsys):
    assert inspect(tmp_path / "x", capsys) == (1, "error: x: no such file or folder")


def test_lines_are_counted_by_their_letters(scans, tmp_path, capsys):
    image = next((scans / "words/test").rglob("*.png"))
    (tmp_path / "lines.csv").write_text(f"{image},با با با با\n{image},با با با با د\n", "utf-8")
    assert main(["inspect", str(tmp_path / "lines.csv")]) == 0
    assert "rare letters     1\n  د (1)\n" in capsys.readouterr().out
