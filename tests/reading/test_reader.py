import warnings
from pathlib import Path

import numpy as np
import pytest
import torch

import fahr
from fahr.data.synthetic import draw_text
from fahr.decoding.results import Decoded, WordSpan
from fahr.imaging.ink import Ink, load_ink
from fahr.reading import loading
from fahr.reading.protocols import Abilities
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Settings
from fahr.text.lexicon import Lexicon

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
DIGIT = FIXTURES / "digit-1.png"


class Fixed(Recognizer):
    """Gives each label the same chance whatever the image."""

    name = "fixed"

    def __init__(self, chances):
        super().__init__(Settings(), Lexicon(chances))
        self.chances = torch.tensor([list(chances.values())])
        self.calibration.sharpness += 1e-6

    def prepare(self, mask):
        return mask

    def extract(self, ink, temperature=0.0):
        return ink

    def score(self, features, lexicon, temperature=0.0):
        return self.narrow(self.chances.log().expand(len(features), -1), lexicon)

    def stages(self, samples):
        return []


class TwoWords(Fixed):
    can = Abilities(spell=True, read_lines=True)

    def prepare_with_places(self, mask):
        return self.prepare(mask), np.linspace(0, 1, 1025) ** 2

    def decode(self, features, ink, top_k, pattern, language):
        words = WordSpan("آب", 0.9, 0.5, 1), WordSpan("نان", 0.8, 0, 0.5)
        return [[Decoded("آب نان", 0.0, 0.7, words)]] * len(features)


def test_an_open_file_is_one_image():
    with DIGIT.open("rb") as file:
        assert len(Fixed({"۱": 1.0}).predict(file)) == 1


def test_word_boxes_follow_the_normalisation_and_hug_the_ink():
    mask = np.zeros((20, 100), bool)
    mask[:8, :20] = mask[10:, 30:] = True
    [[best]] = TwoWords({}).predict(Ink(mask, (10, 5, 210, 45)))
    assert [(word.text, word.confidence, word.box) for word in best.words] == [
        ("آب", 0.9, (70, 25, 210, 45)),
        ("نان", 0.8, (10, 5, 50, 21)),
    ]


def test_a_pattern_filters_the_labels_and_forces_nothing():
    [[torn]] = Fixed({"ا": 0.5, "۱": 0.5}).predict(DIGIT, pattern=r"\d")
    [[forced]] = Fixed({"ب": 0.999, "۱": 0.001}).predict(DIGIT, pattern=r"\d")
    assert (torn.label, forced.label) == ("۱", "۱")
    assert forced.confidence < 0.1 < 0.9 < torn.confidence
    with pytest.raises(fahr.FahrError, match="matches none of the 2 entries"):
        Fixed({"ا": 0.5, "۱": 0.5}).predict(DIGIT, pattern=r"\d\d")


def test_every_model_takes_a_language():
    recognizer = Fixed({"کیش 12": 1.0})
    labels = [recognizer.predict(DIGIT, language=each)[0][0].label for each in (None, "fa", "ar")]
    assert labels == ["کیش 12", "کیش ۱۲", "كيش ١٢"]
    with pytest.raises(fahr.FahrError, match="unknown language 'en'"):
        recognizer.predict(DIGIT, language="en")


def test_a_model_that_was_never_calibrated_says_so():
    recognizer = Fixed({"ا": 0.5, "۱": 0.5})
    with warnings.catch_warnings(action="error"):
        recognizer.predict(DIGIT)
    recognizer.calibration.sharpness.fill_(1)
    with pytest.warns(fahr.FahrWarning, match="not calibrated"):
        recognizer.predict(DIGIT)


def test_the_same_words_are_compiled_once_and_changed_ones_anew():
    recognizer, words = Fixed({"ا": 0.5, "ب": 0.3, "۱": 0.2}), ["ا", "ب"]
    first = recognizer.readable(words)
    assert recognizer.readable(list(words)) is first
    words.append("۱")
    assert len(recognizer.readable(words)) == 3


def test_predict_gives_the_same_in_processes_whatever_the_images_are(monkeypatch):
    recognizer = fahr.load(FIXTURES / "cnn.safetensors")
    inks = [Ink.of(np.tri(9 + n % 7, dtype=bool)) for n in range(260)]
    images = [lambda ink=ink: ink for ink in inks]  # which cannot be pickled
    alone = [best.score for [best] in recognizer.predict(inks, 1)]
    monkeypatch.setattr(loading, "default_workers", lambda: 2)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    assert loading.workers_for(images) == 2
    assert [b.score for [b] in recognizer.predict(images, 1)] == pytest.approx(alone, abs=1e-3)


@pytest.mark.parametrize("config", ["chaincode_svm", "gradient_hmm"])
def test_a_line_a_page_and_noise_come_out_unsure(trained, config):
    line = np.hstack(
        [load_ink(draw_text("باران", n).resize((120, 60))).mask[:20] for n in range(9)]
    )
    noise = np.random.default_rng(0).random((60, 90)) < 0.3
    strange = [Ink.of(mask) for mask in (line, np.tile(np.pad(line, 9), (12, 1)), noise)]
    for model in trained(config), FIXTURES / f"{config}.safetensors":
        assert all(best.confidence < 0.5 for [best] in fahr.load(model).predict(strange, 1))
