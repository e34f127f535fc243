import errno
import json
import os
from itertools import product
from pathlib import Path

import pytest
import safetensors
import torch
from safetensors.torch import load_file, save_file

import fahr
from fahr.recognizers.plugins import BUILT_IN
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.text.rules import RULES

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format1"
MODEL = FORMAT_1 / "gradient_hmm.safetensors"


@pytest.mark.parametrize(
    ("release", "name"), [*product(["format1", "format2"], BUILT_IN), ("release_0_3", "neural_hmm")]
)
def test_stored_files_still_open_and_read_the_same(release, name):
    """These files stand for what users have stored: never make them anew."""
    folder = FORMAT_1.with_name(release)
    recognizer = fahr.load(folder / f"{name}.safetensors")
    expected = json.loads((folder / "readings.json").read_text("utf-8"))[name]
    lexicon = ["باران", "کتاب", "سلام"] if recognizer.reads_freely else None
    for image, candidates in expected.items():
        [found] = recognizer.predict(folder / image, len(candidates), lexicon)
        assert [c.label for c in found] == [label for label, *_ in candidates]
        for candidate, (_, *figures) in zip(found, candidates, strict=True):
            assert [candidate.score, candidate.confidence] == pytest.approx(figures, 1e-3, 1e-3)


def rewritten(path, **changes):
    with safetensors.safe_open(MODEL, "pt") as file:
        header = json.loads(file.metadata()["fahr"])
    save_file(load_file(MODEL), path, {"fahr": json.dumps(header | changes)})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: None, "no such model file"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(MODEL.read_bytes()[:-100]), "damaged"),
        (lambda path: path.write_bytes(MODEL.read_bytes()[:-4] + b"abcd"), "checksum"),
        (lambda path: torch.save({"a": 1}, path), "not a fahr model"),
        (lambda path: save_file({"a": torch.ones(1)}, path), "not a fahr model"),
        (lambda path: rewritten(path, format=3), "newer fahr"),
        (lambda path: rewritten(path, recognizer="os.system"), "unknown recogniser"),
        (lambda path: rewritten(path, settings={"_target_": "x"}), "unknown field"),
        (lambda path: rewritten(path, labels=["a"]), "checksum"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, spoil, cause):
    spoil(tmp_path / "model.safetensors")
    with pytest.raises(fahr.FahrError, match=f"model.safetensors: .*{cause}"):
        fahr.load(tmp_path / "model.safetensors")


def test_a_full_disk_leaves_the_good_model(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "model.safetensors"
    path.write_bytes(MODEL.read_bytes())
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fahr.FahrError, match="No space left"):
        fahr.load("primitives").save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == MODEL.read_bytes()


@pytest.mark.parametrize(
    ("version", "labels", "units"),
    [
        (1, ("علي", "کَلاّ", "کلا"), ("ع", "ل", "ی", "ک", "لاّ", "لا")),
        (2, ("علي", "على", "کَلاّ"), ("ع", "ل", "ي", "ى", "ک", "ا")),
    ],
)
def test_a_model_keeps_the_rules_of_text_that_it_learned_by(tmp_path, version, labels, units):
    words = Lexicon(["علي", "على", "کَلاّ", "کلا"], rules=RULES[version])
    build("neural_hmm", {"channels": 2, "hidden": 4}, words).save(tmp_path)
    opened = fahr.load(tmp_path)
    assert (opened.labels.words, opened.alphabet.units) == (labels, units)


def test_a_file_can_be_halved_and_names_no_folders(tmp_path):
    recognizer = fahr.load(FORMAT_1 / "cnn.safetensors")
    recognizer.trained_on = {"data": ["/home/me/a.csv", r"C:\me\b.csv", "data/c.csv"], "seed": 1}
    recognizer.save(tmp_path / "half", half=True)
    opened = fahr.load(tmp_path / "half")
    assert opened.trained_on == {"data": ["a.csv", "b.csv", "data/c.csv"], "seed": 1}
    assert (tmp_path / "half").stat().st_size < 0.7 * (FORMAT_1 / "cnn.safetensors").stat().st_size
    torch.testing.assert_close(opened.state_dict(), recognizer.state_dict(), rtol=1e-3, atol=1e-6)
