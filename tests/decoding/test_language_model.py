import numpy as np
import pytest

from fahr.decoding.lm import model as language_model
from fahr.decoding.lm.model import LanguageModel
from fahr.decoding.lm.ngrams import UNSEEN, estimate
from fahr.decoding.search.backoff import follow_all, text_score
from fahr.decoding.search.beam import Beam
from fahr.decoding.search.beam_search import search
from fahr.decoding.search.words import word_scores

TEXTS = ["باب بابا", "آب با نان", "بابا نان داد", "داد آب"] * 2
WORDS = {"نان": 900, "باد": 30, "دانا": 2, "آباد": 0}
UNITS = "ابندآ ۰۱/ژ"


def weight_of(model, text, *weights):
    units = np.array([1 + UNITS.index(unit) for unit in text], np.int32)
    return text_score(model.graph(UNITS, *weights), units)


def test_kneser_ney_worked_by_hand():
    grams = estimate(["ab", "b"], np.array([2.0, 1.0]), 2, discount=0.5, power=0, strength=0)
    chances = {
        chr(grams.symbols[parent]) * bool(parent) + chr(symbol): chance
        for parent, symbol, chance in zip(grams.parents, grams.symbols, grams.chances, strict=True)
    }
    b = (2 - 0.5 + 1.5 * UNSEEN) / 4  # it follows two characters, of four pairs in all
    assert chances["b"] == pytest.approx(b)
    assert chances["ab"] == pytest.approx((2 - 0.5 + 0.5 * b) / 2)
    assert chances[" b"] == pytest.approx((1 - 0.5 + 2 * 0.5 * b) / 3)


@pytest.mark.parametrize("kind", ["whole", "pruned", "mixed"])
def test_the_chances_in_every_state_sum_to_one(kind, monkeypatch):
    monkeypatch.setattr(language_model, "FLOOR", -np.inf)
    model = LanguageModel.learn(TEXTS, WORDS, most=40 if kind == "pruned" else 999)
    if kind == "mixed":
        model = model.mixed(LanguageModel.learn(["ژاژ دان", "باب"], order=3), 0.3)
    assert (len(model.symbols) < 40) == (kind == "pruned")
    graph = model.graph(UNITS)
    known = graph.symbols[: graph.first_arcs[1]]
    symbols = np.array([*known, *range(5000, 5256 - len(known))])
    for state in range(len(model.fallbacks)):
        _, weights = follow_all(graph, np.full(256, state, np.int32), symbols)
        assert np.exp(weights).sum() == pytest.approx(1, abs=0.01)


def test_a_mixture_knows_both_and_a_model_mixed_with_itself_stays():
    old, new = LanguageModel.learn(TEXTS), LanguageModel.learn(["ژاژ دان"] * 3)
    mixed = old.mixed(new, 0.5)
    assert weight_of(mixed, "ژاژ") > weight_of(old, "ژاژ") + 10
    assert weight_of(mixed, "بابا") > weight_of(old, "بابا") - 1.5
    for text in ("بابا نان داد", "دنب ژ"):
        assert weight_of(old.mixed(old, 0.3), text) == pytest.approx(weight_of(old, text), abs=0.1)
    assert LanguageModel().mixed(new, 0.5) is new and not LanguageModel.learn([" "])


def test_counts_rank_words():
    model = LanguageModel.learn([], WORDS)
    assert weight_of(model, "نان") > weight_of(model, "باد") > weight_of(model, "ندب")


def test_all_numbers_weigh_the_same():
    model = LanguageModel.learn([*TEXTS, "نان ۱۱", "۱۱"])
    weights = {weight_of(model, f"نان {n}", 0.5, 1.0) for n in ("۱۱", "۰", "۱۰۰۰۰۰", "۱۰/۰۱")}
    assert len(weights) == 1


def test_a_wide_beam_scores_every_text(random_frames, every_spelling):
    model, frames = LanguageModel.learn(TEXTS, WORDS), random_frames(0, 4, 8)
    graph = model.graph(UNITS[:7], 0.7, 0.5)
    expected = {
        units: score + text_score(graph, np.array(units, np.int32))
        for units, score in every_spelling(frames).items()
    }
    found = search(frames, graph, Beam(5000))
    scores = {tuple(found.units(n)): score for n, score in enumerate(found.scores)}
    assert scores == pytest.approx(expected, abs=1e-4)
    narrow = search(frames, graph, Beam(8, 10, 8, 10))
    assert tuple(narrow.units(0)) == max(expected, key=expected.get)


def test_each_word_is_scored_on_its_own_frames(random_frames, every_spelling):
    graph, frames = LanguageModel.learn(TEXTS).graph(UNITS[:2]), random_frames(0, 8, 3)
    words, spans = [(1, 1), (2,)], [(0, 4), (5, 8)]
    bounds = np.array([[0, 5], [4, 8], [0, 2], [2, 3]])
    found = word_scores(frames, np.int32([1, 1, 2]), bounds, graph, Beam(40))
    for word, (start, stop), (seen, expected, *rivals) in zip(words, spans, found, strict=True):
        spellings = every_spelling(frames[start:stop])
        totals = {each: spellings[each] + text_score(graph, np.int32(each)) for each in spellings}
        assert (seen, seen + expected) == pytest.approx((spellings[word], totals[word]), abs=1e-4)
        assert sorted(rivals)[-len(totals) :] == pytest.approx(sorted(totals.values()), abs=1e-4)
