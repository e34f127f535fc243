import re
from pathlib import Path

import msgspec
import numpy as np
import pytest
import yaml
from PIL import Image, ImageDraw

import fahr
from fahr.data.readers import read_samples
from fahr.data.synthetic import LABELS, draw_text, synthesize
from fahr.errors import FahrError, FahrWarning
from fahr.features.strokes import outlines
from fahr.imaging.ink import Ink, load_ink
from fahr.recognizers import model_file
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

SUBWORDS = ["قبل", "من", "ما", "مع", "سلم", "جم", "نصر", "شمشک", "طبس", "کسب", "جلفا", "هو"]


@pytest.fixture(scope="module")
def primitives():
    return fahr.load("primitives")


def top1(recognizer, images, labels):
    readings = recognizer.predict(images, 1, labels)
    return np.mean([best.label == label for (best,), label in zip(readings, labels, strict=True)])


@pytest.mark.parametrize("kind", ["digits", "letters"])
def test_it_reads_print_untrained(primitives, kind):
    samples = synthesize(kind, range(3))
    assert top1(primitives, [s.image for s in samples], [s.label for s in samples]) > 0.7


def test_it_reads_subwords_from_a_lexicon(primitives):
    assert top1(primitives, [draw_text(word, 1) for word in SUBWORDS], SUBWORDS) > 0.7


@pytest.mark.parametrize(
    ("file", "stride", "least"),
    [("hoda/letters-train.cdb", 50, 0.85), ("subwords/train-3.csv", 6, 0.7)],
)
def test_it_reads_handwriting(primitives, shared_data, file, stride, least):
    samples = [s for s in read_samples(shared_data / file)[::stride] if s.label not in "ئآ"]
    assert top1(primitives, [s.image for s in samples], [s.label for s in samples]) > least


@pytest.mark.parametrize("text", ["۷", "ب", "قبل"])
def test_free_spelling_ranks_and_scores_as_a_lexicon_does(primitives, text):
    (spelled,) = primitives.predict(draw_text(text, 1))
    (chosen,) = primitives.predict(draw_text(text, 1), lexicon=[c.label for c in spelled])
    assert spelled[0].label == text
    assert len(spelled) == 5
    assert [c.score for c in chosen] == pytest.approx([c.score for c in spelled], abs=1e-4)


def test_the_built_in_model_has_the_settings_of_the_config(primitives):
    config = yaml.safe_load((Path(__file__).parents[2] / "conf/model/primitives.yaml").read_text())
    assert {"name": "primitives"} | msgspec.to_builtins(primitives.settings) == config


def test_the_outline_finds_a_dot_that_touches_its_letter():
    image = Image.new("1", (70, 50))
    pen = ImageDraw.Draw(image)
    pen.line([(62, 5), (62, 20), (56, 26), (12, 26), (6, 20), (6, 10)], 1, 6, "curve")
    pen.circle((34, 33), 5, 1)
    table = "- {letters: {ب: 1 below, ل: none}, shapes: [V3 S1 H8 b1 v2]}"
    readings = {}
    for share in (0, 1):
        settings = {"outline": share, "tables": {"isolated.yaml": table}}
        recognizer = build("primitives", settings, Lexicon(["ب", "ل"]))
        readings[share] = recognizer.predict(Ink.of(np.array(image)))[0][0].label
    assert readings == {0: "ل", 1: "ب"}


def test_a_table_is_drawn_once_for_all_later_commands(monkeypatch):
    def score(shape):
        outlines._tangent_planes.cache_clear()  # as in a new process
        tables = {"isolated.yaml": f"- {{letters: {{ل: none}}, shapes: [{shape}]}}"}
        recognizer = build("primitives", {"outline": 1, "tables": tables}, Lexicon(["ل"]))
        return recognizer.predict(Ink.of(np.eye(40, dtype=bool)))[0][0].score

    first = score("V9 U5")
    assert score("V9 U7") != first
    monkeypatch.setattr(outlines, "render", None)
    assert score("V9 U5") == first


def test_the_papers_matching_sees_only_names_and_dots():
    table = "- {letters: {ا: none}, shapes: [V1]}\n- {letters: {د: none}, shapes: [V9 H2 S2]}"
    settings = {"matching": "names", "tables": {"isolated.yaml": table}}
    recognizer = build("primitives", settings, Lexicon(["ا", "د"]))
    upright = recognizer.batch([np.ones((60, 5), bool)])
    assert recognizer(upright)[0].tolist() == pytest.approx([0, -0.2 * 2 / 4])


def test_it_reads_one_digit_one_letter_or_one_joined_piece(primitives):
    assert all(map(primitives.can_read, ["7", "۷", "ك", "لا", "علی", "مستقیم", *LABELS["letters"]]))
    assert not any(map(primitives.can_read, ["", "۱۲", "باب", "من من", "x", "ڤ"]))
    with pytest.warns(FahrWarning, match="باب"):
        build("primitives", {}, Lexicon(["ب", "باب"]))


@pytest.mark.parametrize("shape", [(1, 1), (1, 400), (400, 1), (50, 50)])
def test_ink_that_is_no_letter_still_ranks(primitives, shape):
    ink = Ink.of(np.ones(shape, bool))
    (found,) = primitives.predict(ink, lexicon=["من", "مستقیم"], align=True)
    assert len(found) == 2
    assert len(primitives.predict(ink)[0]) == 5


def test_letters_are_located_from_right_to_left(primitives):
    ((best, *_),) = primitives.predict(draw_text("قبل", 1), lexicon=SUBWORDS, align=True)
    assert [letter.text for letter in best.letters] == [*"قبل"]
    lefts = [letter.box[0] for letter in best.letters]
    assert lefts == sorted(set(lefts), reverse=True)


def test_it_says_why(primitives):
    mask = load_ink(draw_text("ب", 1)).mask
    (panel,) = primitives.explain(mask, "ب")
    seen, rule, cost = panel.lines
    assert re.search("primitives U.*; dots 1 below; above the baseline", seen)
    assert "isolated.yaml" in rule
    assert "outline 0." in cost
    assert (128, 0, 128) in {colour for _, colour in panel.picture.getcolors(2**16)}  # the U
    assert len(primitives.explain(mask, "باب")[0].lines) == 1


def test_an_edited_table_changes_the_reading(tmp_path):
    swapped = (
        "[{letters: {7: none}, shapes: [b4x9 S4x9]}, {letters: {8: none}, shapes: [S4x9 b4x9]}]"
    )
    (tmp_path / "digits.yaml").write_text(swapped)
    edited = build("primitives", {"tables": str(tmp_path)}, Lexicon(["۷", "۸", "ب"]))
    edited.save(tmp_path / "model.safetensors")
    (tmp_path / "digits.yaml").unlink()
    readings = model_file.load(tmp_path).predict([draw_text(text, 1) for text in "۷۸ب"])
    assert [best.label for best, *_ in readings] == [*"۸۷ب"]
    with pytest.raises(FahrError, match="no such folder"):
        build("primitives", {"tables": str(tmp_path / "absent")}, Lexicon())
