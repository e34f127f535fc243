from itertools import permutations

import pytest

from fahr.text.lexicon import Lexicon
from fahr.text.normalize import letter_key


@pytest.mark.parametrize("words", list(permutations(["على", "علي", "علی"])))
def test_the_two_arabic_yehs_differ_and_the_persian_one_is_either(words):
    lexicon = Lexicon(words)
    assert sorted(lexicon) == ["على", "علي"]
    assert "علی" in lexicon
    assert "علي" not in Lexicon(["على"])
    assert len(Lexicon([word for word in words if word != "على"])) == 1


def test_vowel_marks_part_words_only_for_a_model_that_sees_them():
    lexicon = Lexicon(["عباس", "عَبّاس"], {"عباس": [("a",)], "عَبّاس": [("b",)]})
    assert len(lexicon) == 2
    merged = lexicon.under(letter_key)
    assert (merged.words, merged.shapes) == (("عباس",), {"عباس": [("a",), ("b",)]})
    assert merged.index("عُباس") == 0
