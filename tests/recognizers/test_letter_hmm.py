import numpy as np
import pytest
import torch
from PIL import Image, ImageDraw, ImageFont, ImageOps

import fahr
from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import load_ink
from fahr.ops.padded import Padded
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

both = pytest.mark.parametrize("config", ["baseline_hmm_tuned", "neural_hmm"])


def test_a_word_that_was_never_trained_on_is_read(trained):
    lexicon = ["دریا", "بار", "سلام", "کتان"]
    images = [draw_text(word, 100) for word in lexicon]
    readings = fahr.load(trained("baseline_hmm_tuned")).predict(images, 1, lexicon)
    assert [candidate.label for [candidate] in readings] == lexicon


@both
def test_letters_lie_in_order_in_the_original_pixels(trained, config):
    word = draw_text("باران", 100)
    page = ImageOps.expand(word.resize((word.width * 2, word.height * 2)), (300, 40, 10, 0), 255)
    [[best]] = fahr.load(trained(config)).predict(page, 1, ["باران"], align=True)
    left, top, right, bottom = load_ink(page).box
    assert [letter.text for letter in best.letters] == list("باران")
    boxes = np.array([letter.box for letter in best.letters])
    assert (boxes[0, 2], boxes[-1, 0]) == (right, left)
    assert (boxes[:-1, 0] == boxes[1:, 2]).all()
    assert (boxes[:, [1, 3]] == [top, bottom]).all()
    assert boxes[-1, 2] < (left + right) / 2 < boxes[1, 2]


def test_a_space_may_be_left_out():
    recognizer = build("baseline_hmm", {}, Lexicon(["د ر"]))
    recognizer.gaussians.means.data[4] = 100  # the space, which now fits no frame
    [[score]] = recognizer.score(Padded.whole(torch.zeros(1, 8, 24)), recognizer.labels)
    assert score.item() == pytest.approx(8 * (-12 * np.log(2 * np.pi) - np.log(3)))
    assert recognizer.score(Padded.whole(torch.zeros(1, 3, 24)), recognizer.labels).isneginf().all()


def test_a_data_set_s_own_shapes_are_used():
    ways = [("ل:initial", "م:final"), ("لم:isolated",)]
    recognizer = build("baseline_hmm", {}, Lexicon(["لم", "د"], {"لم": ways}))
    assert [recognizer.target("لم", way) for way in ways] == [0, 1]
    two_frames = Padded.whole(torch.zeros(1, 2, 24))  # only the ligature fits
    assert recognizer.score(two_frames, recognizer.labels).isfinite().tolist() == [[True, True]]


def test_another_script_runs_left_to_right(tmp_path):
    def write(word, size):
        image = Image.new("L", (200, 80), 255)
        ImageDraw.Draw(image).text((10, 10), word, 0, ImageFont.load_default(size))
        return image

    for word in ["lot", "toe", "eel", "let", "ole"]:
        (tmp_path / "train" / word).mkdir(parents=True)
        for size in range(36, 44):
            write(word, size).save(tmp_path / "train" / word / f"{size}.png")
    data = ["data=files", f"data.train={tmp_path}/train", f"hydra.run.dir={tmp_path}"]
    assert main(["train", "model=baseline_hmm", "model.training=baum_welch", *data]) == 0
    [[best]] = fahr.load(tmp_path).predict(write("tol", 40), 1, ["lot", "tol"], align=True)
    assert best.label == "tol"
    assert best.letters[0].box[0] < best.letters[2].box[0]


@pytest.mark.parametrize("config", ["neural_hmm", "baseline_hmm_tuned"])
def test_a_shortlist_gives_the_exact_best_scores(config, trained, monkeypatch):
    recognizer = fahr.load(trained(config))
    lexicon = [*recognizer.labels, *(a + b + c for a in "بکسم" for b in "ادری" for c in "نبمه")]
    images = [draw_text(word, 101) for word in recognizer.labels]
    words = recognizer.readable(filter(recognizer.can_read, lexicon))
    with torch.no_grad():
        exact = recognizer(recognizer.batch(load_ink(image).mask for image in images), words).topk(
            3
        )
    for limit in (2000, 10):
        monkeypatch.setattr("fahr.decoding.lexicon.EXACT_UP_TO", limit)
        for found, scores, places in zip(recognizer.predict(images, 3, words), *exact, strict=True):
            assert [each.label for each in found] == [words[place] for place in places]
            assert [each.score for each in found] == pytest.approx(scores.tolist(), abs=1e-2)


def test_free_spelling_scores_a_text_as_a_lexicon_does(trained):
    recognizer, image = fahr.load(trained("neural_hmm")), draw_text("دریا", 1)
    recognizer.decoder.bonus = 0
    recognizer.decoder.free_text.languages.enabled = False
    [[spelled]] = recognizer.predict(image, 1, free=True)
    [[listed]] = recognizer.predict(image, 1, [spelled.label])
    assert spelled.score == pytest.approx(listed.score, abs=0.2)


def test_hmm_sums_stay_float32_under_mixed_precision(trained):
    recognizer = fahr.load(trained("neural_hmm"))
    ink = recognizer.batch([load_ink(draw_text("سلام", 1)).mask])
    with torch.autocast("cpu", torch.bfloat16):
        mixed = recognizer(ink)
        loss = recognizer.stages(1)[0].loss(ink, torch.tensor([0]))
    assert mixed.dtype == loss.dtype == torch.float32
    torch.testing.assert_close(mixed, recognizer(ink), rtol=0.05, atol=0.3)


def test_adapting_keeps_the_old_letters_and_adds_new_ones(trained, tmp_path):
    for word in ["گل", "شب"]:
        (tmp_path / "new" / word).mkdir(parents=True)
        for writer in range(4):
            draw_text(word, writer).save(tmp_path / "new" / word / f"{writer}.png")
    data = ["data=files", f"data.train={tmp_path}/new", f"hydra.run.dir={tmp_path}"]
    assert (
        main(
            ["train", "model=neural_hmm", "model.epochs=2", f"init={trained('neural_hmm')}", *data]
        )
        == 0
    )
    adapted, old_words = fahr.load(tmp_path), fahr.load(trained("neural_hmm")).labels.words
    assert adapted.can_read("گلاب")
    assert adapted.predict(draw_text("کتاب", 1), 1, old_words)[0][0].label == "کتاب"


def spelling(recognizer, units):
    """Frames that show these units one after the other, and nothing else."""
    states = [state for unit in units for state in (1 + recognizer.alphabet.units.index(unit), 0)]
    return Padded.whole((30.0 * torch.eye(1 + len(recognizer.alphabet))[states] - 30)[None])


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("۷۵/۸۱", "۱۸/۵۷"),
        ("کرج AO", "کرج OA"),
        ("می\u200cرود", "مى\u200cرود"),
        ("على", "على"),
        ("علي", "علي"),
    ],
)
def test_the_frames_order_and_dots_decide_among_near_twins(text, seen):
    labels = ["۷۵/۸۱", "۸۱/۷۵", "کرج AO", "کرج OA", "می\u200cرود", "میرود", "على", "علي"]
    recognizer = build("neural_hmm", {"channels": 2, "hidden": 4}, Lexicon(labels))
    [scores] = recognizer.score(spelling(recognizer, seen), recognizer.labels)
    assert [label for label, score in zip(labels, scores, strict=True) if score > -10] == [text]


@pytest.mark.parametrize("name", ["baseline_hmm", "neural_hmm"])
def test_vowel_marks_do_not_part_labels(name):
    recognizer = build(name, {}, Lexicon(["عباس", "کرج", "عَبّاس", "کَرَج"]))
    assert recognizer.labels.words == ("عباس", "کرج")
    assert [recognizer.target(label, ()) for label in ["کَرَج", "عَبّاس"]] == [1, 0]
