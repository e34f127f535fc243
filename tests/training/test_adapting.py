"""From `pretrained`: with a few labels, with none, and from single digits."""

import csv
import json

import pytest

import fahr
from fahr.cli.main import main
from fahr.data.readers import read_samples
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import load_ink
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.training import self_training
from fahr.training.self_training import most_confident

START = ["train", "model=neural_hmm", "init=pretrained", "data=files"]
QUICK = ["model.epochs=2", "trainer.enable_progress_bar=false"]


def adapt(folder, *overrides):
    assert main([*START, *QUICK, f"hydra.run.dir={folder}", *overrides]) == 0
    return json.loads((folder / "metrics.json").read_text("utf-8"))


def test_the_surest_of_each_reading_are_chosen():
    pseudo_labels = list(zip("aabbcde", [0.99, 0.98, 0.5, 0.6, 0.2, 0.7, 0.8], strict=True))
    assert most_confident(pseudo_labels, 0.5) == [0, 3, 5, 6]
    assert most_confident(pseudo_labels, 1.0) == [0, 1, 2, 3, 5, 6]


def test_a_few_labels_leave_other_words_readable(scans, tmp_path):
    metrics = adapt(tmp_path, f"data.train={scans}/words/train", f"data.test={scans}/words/test")
    assert metrics["test"]["top1"] >= metrics["test_before"]["top1"] > 0.9
    [[best]] = fahr.load(tmp_path).predict(draw_text("خانه برادر", 1), 1, free=True, language="fa")
    assert best.label == "خانه برادر"


def test_scans_alone_give_a_table_to_hand_back(scans, tmp_path, monkeypatch):
    monkeypatch.setattr(self_training, "SHARES", (0.5, 0.9))
    words = [folder.name for folder in (scans / "words/test").iterdir()]
    (tmp_path / "words.txt").write_text("\n".join(words), "utf-8")
    (tmp_path / "broken.png").write_text("no image")
    unlabelled = f"data.unlabelled=[{scans}/words/test,{tmp_path}/broken.png]"
    with pytest.warns(fahr.FahrWarning) as caught:
        adapt(tmp_path, unlabelled, f"lexicon={tmp_path}/words.txt")
    said = " ".join(str(warning.message) for warning in caught)
    assert "broken.png" in said
    assert "nothing shows that the model became better" in said
    samples = read_samples(tmp_path / "readings.csv")
    assert len(samples) == 15
    assert all(sample.label == sample.image.parent.name for sample in samples)
    with (tmp_path / "readings.csv").open(encoding="utf-8-sig") as table:
        confidences = [float(row["confidence"]) for row in csv.DictReader(table)]
    assert confidences == sorted(confidences)
    assert set(fahr.load(tmp_path).labels) == set(words)

    (tmp_path / "readings.csv").write_text("corrected")
    with pytest.warns(fahr.FahrWarning, match="readings.csv.old-1"):
        assert main(["train", f"resume={tmp_path}"]) == 0
    assert (tmp_path / "readings.csv.old-1").read_text() == "corrected"


def test_a_run_that_ends_worse_says_so(scans, tmp_path):
    data = [f"data.train={scans}/digits/test", f"data.val={scans}/words/test", "free=true"]
    with pytest.warns(fahr.FahrWarning, match="worse than at the start"):
        adapt(tmp_path, *data, "model.rate=0.3", "model.rehearsal=0", "model.batch_size=1")


def test_numbers_are_composed_from_digits(scans, tmp_path):
    data = [f"data.train={scans}/digits/train", f"data.val={scans}/digits/test"]
    metrics = adapt(tmp_path, *data, "data.compose=numbers", "data.composed=100")
    assert (metrics["train"]["samples"], metrics["val"]["samples"]) == (100, 10)
    [[best]] = fahr.load(tmp_path).predict(draw_text("۱۳۹۸/۰۷", 1), 1, pattern=r"\d{4}/\d\d")
    assert best.label == "۱۳۹۸/۰۷"


def test_text_alone_makes_a_model_with_both_yehs_and_a_language_model(tmp_path):
    (tmp_path / "ar.txt").write_text("ذهب علي إلى المدرسة\n", "utf-8")
    data = [f"data.text={tmp_path}/ar.txt", "data.fonts=null", "data.val=null", "data.composed=60"]
    small = ["model.channels=4", "model.hidden=16", "data.val_fraction=0", *QUICK]
    with pytest.warns(fahr.FahrWarning, match="not calibrated"):
        assert (
            main(["train", "experiment=pretrain", *data, *small, f"hydra.run.dir={tmp_path}"]) == 0
        )
    model = fahr.load(tmp_path)
    assert {"ي", "ى"} <= set(model.alphabet.units)
    assert (len(model.labels), model.decoder.free_text.languages.known) == (0, ["ar"])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["model=cnn", "data.unlabelled=."], "needs model=neural_hmm"),
        (["model=neural_hmm", "data.unlabelled=."], "init=pretrained"),
        (["model=neural_hmm", "init=pretrained", "data.unlabelled=nowhere"], "no such file"),
        (["model=neural_hmm", "data.compose=text"], "data.text"),
        (["model=cnn", "vocabulary=open"], "needs model=neural_hmm"),
        (["model=neural_hmm", "vocabulary=closed", "data.compose=numbers"], "list of labels"),
    ],
)
def test_what_cannot_work_is_refused(overrides, cause, tmp_path, capsys):
    assert main(["train", *overrides, f"hydra.run.dir={tmp_path}"]) == 1
    assert cause in capsys.readouterr().err


def test_the_letter_bonus_is_inherited_unless_it_is_set():
    earlier = build("neural_hmm", {"letter_bonus": 3}, Lexicon(["آب", "نان"]))
    fresh = [build("neural_hmm", {"letter_bonus": x}, Lexicon(["آب"])) for x in (None, 0)]
    assert [model.decoder.bonus for model in fresh] == [1.5, 0]
    assert [model.adopt(earlier).decoder.bonus for model in fresh] == [3, 0]


def test_a_model_of_lines_keeps_its_labels_but_reads_freely(tmp_path):
    lines = ["آب و نان را برد", "کتاب را به مدرسه برد", "مادر به خانه آمد"]
    pairs = [(draw_text(line, 1), line) for line in lines]
    model = fahr.train("neural_hmm", pairs, folder=tmp_path, epochs=1, channels=4, hidden=16)
    assert list(model.labels) == lines
    assert model.reads_freely
    assert model(model.batch([load_ink(pairs[0][0]).mask])).shape == (1, 3)


@pytest.mark.parametrize(
    ("words", "vocabulary", "chosen"),
    [(4, "auto", "open"), (4, "closed", "closed"), (1, "auto", "closed"), (1, "open", "open")],
)
def test_the_run_says_whether_it_spells_and_one_key_decides(
    words, vocabulary, chosen, tmp_path, capsys
):
    names = [" ".join(name.split()[:words]) for name in ("سید علی اکبر نوری", "میر رضا علی کرمی")]
    pairs, unseen = [(draw_text(name, 1), name) for name in names], [(draw_text("نور", 1), "نور")]
    small = {"folder": tmp_path, "epochs": 1, "channels": 4, "hidden": 16}
    val = unseen if vocabulary == "closed" else pairs  # either would lead "auto" the other way
    model = fahr.train("neural_hmm", pairs, val, vocabulary=vocabulary, **small)
    assert f"vocabulary: {chosen}." in capsys.readouterr().err
    assert (model.predict(pairs[0][0])[0][0].label in names) == (chosen == "closed")


def test_lone_characters_get_a_calibration_of_their_own(scans, tmp_path):
    data = [f"data.train={scans}/words/train", f"data.val={scans}/digits/train"]
    adapt(tmp_path, *data, "model.epochs=1", "model.rehearsal=0")
    model, start = fahr.load(tmp_path), fahr.load("pretrained")
    assert model.character_calibration.sharpness != start.character_calibration.sharpness
    assert model.calibration_among(Lexicon("۱۲۳")) is model.character_calibration
    assert model.calibration_among(Lexicon(["۱۲", "۳"])) is model.calibration
