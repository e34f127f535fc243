from pathlib import Path

import pytest

import fahr
from fahr.decoding import compiler

ROOT = Path(__file__).parents[2]
WORDS = ["باران", "Ω", "باران", "ابري", "ابری", "نان بربری", "۱۲", "آب\u200cبر", "نان", "\u064e"]


def model(name):
    return fahr.load(name if name == "pretrained" else ROOT / f"tests/fixtures/{name}.safetensors")


def read(recognizer, words):
    with pytest.warns(fahr.FahrWarning, match="cannot read .*Ω"):
        return recognizer.predict(ROOT / "docs/word.png", 9, words)


@pytest.mark.filterwarnings("ignore:this model was trained without")
def test_a_large_lexicon_is_prepared_once_for_each_model(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    names = ("pretrained", "format2/baseline_hmm", "format1/neural_hmm")
    expected = [read(model(name), WORDS) for name in names]
    assert "preparing" not in capsys.readouterr().err
    monkeypatch.setattr(compiler, "LARGE", 5)
    for times in (3, 0):
        assert [read(model(name), WORDS) for name in names] == expected
        assert capsys.readouterr().err.count("preparing a lexicon of 10 entries") == times
    (found,) = read(model("pretrained"), ["بار", *WORDS[1:]])
    assert "بار" in [candidate.label for candidate in found]


@pytest.mark.parametrize("name", ["pretrained", "format2/baseline_hmm", "format1/neural_hmm"])
def test_compiled_entries_have_the_states_that_alignment_uses(name):
    recognizer = model(name)
    words = [*WORDS, "١٢٣", "405", "باب (۱۲)", "ا ب", "12-ب", "لاله"]
    with pytest.warns(fahr.FahrWarning):
        lexicon = recognizer.readable(words)
    assert all(map(recognizer.can_read, lexicon))
    assert all(word in lexicon for word in filter(recognizer.can_read, words))
    decoder = recognizer.decoder
    compiled = decoder.compile(lexicon)
    for place, word in enumerate(lexicon):
        states = [state for state, _ in decoder.chain(word, decoder.tokenizer.variants(word)[0])]
        assert compiled.chains[compiled.words.tolist().index(place)] == states


def test_the_eight_lexicons_that_were_used_last_stay_compiled():
    readable = model("format2/neural_hmm").readable
    lists = [["با" * length] for length in range(1, 10)]
    first = [readable(words) for words in lists[:8]]
    for place in (7, 3, 3, 0, 1, 2):
        assert readable(lists[place]) is first[place]
    readable(lists[8])
    assert readable(lists[0]) is first[0]
    assert readable(lists[4]) is not first[4]
