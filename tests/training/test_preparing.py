import json

import pytest

import fahr
from fahr.cli.main import main
from fahr.imaging import scan


def table(path, rows):
    path.write_text("path,label\n" + "".join(f"{a},{b}\n" for a, b in rows), "utf-8")
    return path


def test_one_class_alone_is_an_error(small_run, scans, tmp_path, capsys):
    rows = [(path, "data") for path in scans.glob("words/train/*/0.png")]
    data = [f"data.train={table(tmp_path / 'one.csv', rows)}", f"hydra.run.dir={tmp_path}"]
    assert main(["train", *small_run("gradient_hmm"), *data]) == 1
    assert "all training samples have the one label 'data'" in capsys.readouterr().err


def test_adapting_needs_neither_validation_nor_a_second_label(trained, small_run, scans, tmp_path):
    (tmp_path / "words.txt").write_text("باران\nکتاب\nسلام\nمدرسه\nدریا\n", "utf-8")
    few = table(tmp_path / "one.csv", [(scans / "words/train/سلام/0.png", "سلام")])
    arguments = [f"init={trained('neural_hmm')}", f"lexicon={tmp_path}/words.txt"]
    arguments += [f"data.train={few}", "trainer.max_epochs=1", "callbacks=early_stopping"]
    with pytest.warns(fahr.FahrWarning) as warnings:
        assert (
            main(["train", *small_run("neural_hmm"), *arguments, f"hydra.run.dir={tmp_path}"]) == 0
        )
    assert any("early stopping needs validation" in str(warning.message) for warning in warnings)
    metrics = json.loads((tmp_path / "metrics.json").read_text("utf-8"))
    assert "val" not in metrics
    assert metrics["test"]["top1"] > 0.5


LONG = "سازمان جهاد کشاورزی استان چهارمحال و بختیاری شهرستان لردگان بخش مرکزی دهستان میلاس " * 3


@pytest.mark.parametrize("model", ["neural_hmm", "baseline_hmm"])
def test_labels_too_long_for_their_images_are_named(small_run, scans, model, tmp_path, capsys):
    paths = sorted(scans.glob("words/train/*/0.png"))

    def train(spoiled):
        rows = [(path, LONG * (n < spoiled) + path.parent.name) for n, path in enumerate(paths)]
        data = [f"data.train={table(tmp_path / 'train.csv', rows)}", "data.test=null"]
        brief = ["data.val_fraction=0", "trainer.max_epochs=1", f"hydra.run.dir={tmp_path}"]
        return main(["train", *small_run(model), *data, *brief])

    assert train(spoiled=3) == 1
    error = capsys.readouterr().err
    assert [f"{path}: the label has more letters" in error for path in paths] == [1, 1, 1, 0, 0]
    with pytest.warns(fahr.FahrWarning) as warnings:
        assert train(spoiled=1) == 0
    assert str(warnings[0].message).endswith(f"room for:\n  {paths[0]}")


def test_no_image_is_decoded_twice(small_run, tmp_path, monkeypatch):
    decode, decoded = scan.decode, []
    monkeypatch.setattr(scan, "decode", lambda source: decoded.append(source) or decode(source))
    arguments = [*small_run("gradient_hmm_tuned"), "trainer.max_epochs=1", "turn.angles=90"]
    assert main(["train", *arguments, f"hydra.run.dir={tmp_path}"]) == 0
    assert len(decoded) == len(set(decoded)) == 65


def test_validation_labels_that_cannot_be_read_are_named(small_run, scans, tmp_path):
    val = table(tmp_path / "val.csv", [(scans / "words/test/سلام/100.png", "قم")])
    arguments = [*small_run("gradient_hmm"), f"data.val={val}", "trainer.max_epochs=1"]
    with pytest.warns(fahr.FahrWarning, match=r"1 of 1 validation images count as errors.*قم"):
        assert main(["train", *arguments, f"hydra.run.dir={tmp_path}"]) == 0
