import unicodedata

import pytest
from arabic_reshaper import ArabicReshaper
from hypothesis import given
from hypothesis import strategies as st

from fahr.text.alphabet import Alphabet, own_spelling
from fahr.text.forms import letter_forms, split_unit
from fahr.text.rules import RULES

RESHAPER = ArabicReshaper({"support_ligatures": False})


@given(st.text("ابپتجدرژسصطعفکگمنوهیءئآة", min_size=1, max_size=6))
def test_forms_match_arabic_reshaper(word):
    names = [unicodedata.name(glyph).split()[-2].lower() for glyph in RESHAPER.reshape(word)]
    assert [split_unit(unit)[1] for unit in letter_forms(word)] == names


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("سلام", "س:initial|لا:final|م:isolated"),
        ("لاله", "لا:isolated|ل:initial|ه:final"),
        ("مُحمّد", "م:initial|ح:medial|مّ:medial|د:final"),
        ("می\u200cشد", "م:initial|ی:final|ش:initial|د:final"),
        ("آب 12", "آ:isolated|ب:isolated| |۱|۲"),
        ("a:b", "a|:|b"),
    ],
)
def test_forms_by_hand(text, units):
    assert letter_forms(text) == tuple(units.split("|"))


def test_a_number_is_met_from_its_last_digit():
    units = letter_forms("آب ۱۲۳ د")
    assert [place for place, _ in RULES[1].visual_units(units, "", True)] == [
        0,
        1,
        2,
        5,
        4,
        3,
        6,
        7,
    ]
    assert [place for place, _ in RULES[1].visual_units(units, "", False)] == list(range(8))


def test_unseen_units_borrow_from_their_kin():
    alphabet = Alphabet(["ب:initial", "ب:final", "ا:final", "ل:initial"])
    assert alphabet.numbers("ب:medial") == alphabet.numbers("بّ:initial") == (0,)
    assert alphabet.numbers("ب:isolated") == (1,)
    assert alphabet.numbers("أ:isolated") == (2,)
    assert alphabet.numbers("لا:isolated") == (3, 2)
    assert alphabet.numbers(" ") == ()
    assert alphabet.numbers("ژ:final") is alphabet.numbers("x") is None


def test_letters_come_back_as_the_user_spelled_them():
    assert "کی۱".translate(own_spelling(["كي 1"])) == "كي1"
