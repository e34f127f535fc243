"""The shipped models, as they are."""

from pathlib import Path

import jiwer
import pytest

import fahr
from fahr.data.readers import read_samples
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import load_ink
from fahr.recognizers.model_file import PRETRAINED
from fahr.synthesis.writing import UNITS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PERSIAN = ROOT / "models/persian/fahr_persian/persian.safetensors"


@pytest.fixture(scope="module", params=[PRETRAINED, PERSIAN], ids=lambda path: path.stem)
def model(request):
    return fahr.load(request.param)


def test_they_are_small():
    assert PRETRAINED.stat().st_size <= 15_000_000
    assert PERSIAN.stat().st_size <= 25_000_000


def test_it_is_whole(model):
    assert set(model.alphabet.units) >= set(UNITS)
    assert model.decoder.free_text.languages.known == ["fa", "ar"]
    assert model.calibrated_for(free=True)
    assert model.calibrated_for(free=False)


@pytest.mark.parametrize(
    ("text", "language"),
    [("کتاب را به مدرسه برد", "fa"), ("ذهب أخي إلى المدرسة", "ar"), ("سال ۱۳۹۸/۰۷", "fa")],
)
def test_it_reads_a_neat_line_and_boxes_its_words(model, text, language):
    [[best]] = model.predict(draw_text(text, 1), 1, language=language)
    assert best.label == text
    assert [word.text for word in best.words] == text.split()
    lefts = [word.box[0] for word in best.words]
    assert lefts == sorted(lefts, reverse=True)


@pytest.mark.parametrize("text", ["به کلاس (۳۸) بروید", "نامه‌ها را می‌خوانیم", "درس Java را خواندم"])
def test_it_keeps_brackets_half_spaces_and_latin_words(model, text):
    [[best]] = model.predict(draw_text(text, 1), 1, language="fa")
    assert best.label.replace("V", "v") == text  # the two differ only in size


def test_it_reads_the_page_of_the_demo(model):
    [page] = fahr.read(DOCS / "page.png", model)
    assert len(page.lines) == 3
    assert "مدرسه" in page.text


def test_it_reads_real_words(model, shared_data):
    samples = read_samples(shared_data / "iranshahr/train-1.csv")[::5]
    lexicon = shared_data / "iranshahr/lexicon.txt"
    readings = model.predict([sample.image for sample in samples], 1, lexicon)
    right = sum(best.label == s.label for [best], s in zip(readings, samples, strict=True))
    assert right > 0.8 * len(samples)


def test_persian_reads_real_sentences(shared_data):
    samples = read_samples(shared_data / "poh/sentences-val.csv")[::25]
    pages = fahr.read([sample.image for sample in samples], fahr.load(PERSIAN))
    texts = [" ".join(page.text.split()) for page in pages]
    assert jiwer.cer([sample.label for sample in samples], texts) < 0.08


def test_calling_it_needs_a_lexicon(model):
    ink = model.batch([load_ink(DOCS / "word.png").mask])
    with pytest.raises(fahr.FahrError, match="give a lexicon"):
        model(ink)
    with pytest.raises(fahr.FahrError, match="readable"):
        model(ink, ["نان"])
