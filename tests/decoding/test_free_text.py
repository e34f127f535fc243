import random

import numpy as np
import pytest
import torch

import fahr
from fahr.decoding.free_text import FreeTextDecoder
from fahr.evaluation.metrics import calibration_error
from fahr.ops.padded import Padded
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern
from fahr.text.units import visual_text

UNITS = "ابتثدرزسشعفکلمنهويىة۰۱۲۳۴۵۶۷۸۹AB/()- \u200c"
TEXTS = {
    "fa": ["دست به کار شد", "سرد است", "به شهر رفتی", "در شهر برف است"] * 50,
    "ar": ["الولد في المدرسة", "على الباب", "الکتاب على المکتب"] * 50,
}


def frames_of(text, instead=(), right_to_left=True):
    """Three frames for each unit. `instead` has pairs of a place and other units' chances."""
    units = visual_text(text, right_to_left)
    chances = np.full((3 * len(units), 1 + len(UNITS)), 1e-6)
    chances[:, 0] = 1
    for place, unit in enumerate(units):
        chances[3 * place + 1, 0] = 1e-6
        for each, chance in dict(instead).get(place, {unit: 1}).items():
            chances[3 * place + 1, 1 + UNITS.find(each)] = chance
    return np.log(chances / chances.sum(1, keepdims=True)).astype("f")


def decoder(language_model=True, right_to_left=True):
    model = FreeTextDecoder(UNITS, Lexicon(), right_to_left, language_model)
    model.languages.learn(TEXTS)
    return model


def test_the_language_model_settles_a_doubt_unless_it_is_off():
    frames = frames_of("در شهر برف است", [(3, {"س": 0.6, "ش": 0.4})])
    assert decoder().decode(frames)[0].text == "در شهر برف است"
    assert decoder(language_model=False).decode(frames)[0].text == "در سهر برف است"


@pytest.mark.parametrize(
    "text", ["زفثل ۱۰۰۰/۰۷ (سرد)", "على الباب ٢٠", "به شهر رفتی", "در AB12 است", "۱۲ ۳۴", "ث"]
)
def test_clear_writing_is_read_in_its_language_whether_known_or_not(text):
    found = decoder().decode(frames_of(text), 5)
    assert found[0].text == text and found[0].confidence > 0.5
    assert [word.text for word in found[0].words] == text.split()
    assert len({each.text for each in found}) == 5 and sum(e.confidence for e in found) < 1 + 1e-6


@pytest.mark.parametrize(
    ("text", "language", "ruqaa", "read"),
    [
        ("۱۳", None, 0.7, "۱۳"),
        ("۱۳", "fa", 0.7, "۱۲"),
        ("در شهر ۳", None, 0.7, "در شهر ۲"),
        ("۱۳", None, 0.3, "۱۲"),
        ("۱۳", "ar", 0.3, "١٣"),
        ("۱۳", "ar", 0.01, "١٢"),
    ],
)
def test_the_language_decides_between_a_two_and_a_ruqaa_three(text, language, ruqaa, read):
    place = visual_text(text).index("۳")
    frames = frames_of(text, [(place, {"۲": 1 - ruqaa, "۳": ruqaa})])
    frames = np.column_stack([frames, frames[:, 1 + UNITS.index("۳")]])
    assert decoder().decode(frames, language=language)[0].text == read


def test_ruqaas_three_keeps_its_output_when_letters_are_added():
    settings = {"channels": 4, "hidden": 8, "ruqaa_three": True}
    model = build("neural_hmm", settings, Lexicon(alphabet=UNITS))
    adapted = build("neural_hmm", {}, Lexicon(["گچ"])).adopt(model)
    before, after = model.network.head.weight, adapted.network.head.weight
    assert len(after) == len(before) + 2
    assert torch.equal(after[-1], before[-1]) and torch.equal(after[:-3], before[:-1])


def test_numbers_in_the_validation_data_fit_the_confidence_of_patterns():
    model, frames = decoder(), frames_of("۱۲۳")
    before = model.decode(frames, pattern=Pattern(r"\d+"))[0].confidence
    model.fit([(frames, label) for label in ["۱۲۳", "۱۲۴"] * 100])
    assert before > 0.9
    assert model.decode(frames, pattern=Pattern(r"\d+"))[0].confidence == pytest.approx(
        0.5, abs=0.05
    )


def test_a_language_that_is_given_spells_the_reading():
    assert decoder().decode(frames_of("کیک ۱۲"), language="ar")[0].text == "كيك ١٢"


@pytest.mark.parametrize("right_to_left", [True, False])
def test_words_lie_where_they_were_written(right_to_left):
    frames = frames_of("سرد ۱۲ است", right_to_left=right_to_left)
    [best] = decoder(True, right_to_left).decode(frames)
    edges = [edge for word in best.words for edge in (word.right, word.left)]
    assert best.text == "سرد ۱۲ است" and edges == pytest.approx([1, 0.65, 0.65, 0.35, 0.35, 0])


def test_the_doubtful_word_is_the_least_sure():
    frames = frames_of("سرد زبل است", [(5, dict.fromkeys("بتثن", 0.25))])
    first, doubtful, last = (word.confidence for word in decoder().decode(frames)[0].words)
    assert doubtful < 0.5 < min(first, last)


def test_a_pattern_settles_doubts_and_forces_nothing():
    model, phone = decoder(), Pattern(r"09\d{3}")
    [best] = model.decode(frames_of("۰۹۱۲۵", [(0, {"ه": 0.7, "۵": 0.3})]), 1, phone)
    assert best.text == "۰۹۱۲۵" and best.confidence > 0.8
    [spaced] = model.decode(frames_of("۰۹ ۱۲۵"), 1, phone)
    assert spaced.text == "۰۹۱۲۵" and spaced.confidence > 0.8
    for other in ("۰۹۱۲", "۰۹۱۲۳۴", "۰۸۱۲۵", "مدرسة"):
        assert model.decode(frames_of(other), 1, phone)[0].confidence < 0.01
    assert model.decode(frames_of("۱"), 1, phone) == []


def test_fitted_confidences_hold_on_other_writing():
    chance, model = random.Random(0), decoder(language_model=False)

    def sample():  # this network is sure of a ۲, which is a ۳ every other time
        seen = chance.choice(["۱۲", "۲۷"])
        return frames_of(seen), seen.replace("۲", chance.choice("۲۳"))

    model.fit([sample() for _ in range(150)])
    readings = [(model.decode(f)[0], label) for f, label in (sample() for _ in range(150))]
    assert calibration_error([(best.confidence, best.text == own) for best, own in readings]) < 0.12


def test_fitting_gives_a_good_language_model_more_weight():
    model, text = decoder(), "در شهر برف است به شهر رفتی"
    model.languages.weights[0] = torch.tensor([0.15, 0.3])
    frames = frames_of(text, [(3, {"س": 0.9, "ش": 0.1})])
    assert model.decode(frames)[0].text != text
    model.fit([(frames, text)] * 40)
    assert model.decode(frames)[0].text == text


def test_invented_text_follows_the_language():
    languages, chance = decoder().languages, random.Random(0)
    words = " ".join(languages.generate("ar", 20, chance) for _ in range(50)).split()
    assert sum(word in " ".join(TEXTS["ar"]).split() for word in words) > len(words) / 2


def test_language_models_are_saved_and_taken_over(tmp_path):
    model = build("neural_hmm", {"channels": 4, "hidden": 8}, Lexicon(alphabet=UNITS))
    model.decoder.free_text.languages.learn(TEXTS)
    model.save(tmp_path / "model.safetensors")
    adapted = build("neural_hmm", {}, Lexicon(alphabet=UNITS)).adopt(fahr.load(tmp_path))
    adapted.decoder.free_text.languages.learn({"fa": ["زفثل"] * 5})
    for text, place, doubt in (("در شهر برف", 3, "سش"), ("زفثل", 2, "تث")):
        frames = frames_of(text, [(place, dict(zip(doubt, (0.6, 0.4), strict=True)))])
        features = Padded.whole(torch.tensor(frames)[None])
        assert adapted.decode(features, None, 1, None, None)[0][0].text == text


def test_a_lexicon_allows_for_gaps_that_are_lost_or_added():
    model = build("neural_hmm", {"channels": 4, "hidden": 8}, Lexicon(alphabet=UNITS))
    words = model.readable(["سر دشت", "سردست", "رفتار", "رفت از"])
    for text, place in (("سردشت", 0), ("رفت ار", 2)):
        scores, _ = model.decoder.shortlist(
            Padded.whole(torch.tensor(frames_of(text))[None]), words, 1
        )
        assert scores.argmax() == place and scores.max() > -4
