import unicodedata

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fahr.text.normalize import label_key, letter_key, trimmed, word_key


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("کیش", "كيش"),
        ("ساری", "سارى"),
        ("سلام", "\ufeb3\ufefc\ufee1"),
        ("آئین", unicodedata.normalize("NFD", "آئین")),
        ("نائین", "نای\u0654ین"),
        ("خانۀ", "خانه\u0654"),
        ("تهران", "تهـــران"),
        ("تهران", "\u202b\u200fتهران\u202c "),
        ("۴۵۶", "٤٥٦"),
        ("۰۰۷", "007"),
        ("بندر عباس", "بندر\u200c\u00a0 عباس"),
        ("آذرشهر", "آذر\u200cشهر"),
        ("می\u200cرود", "\u200cمی\u200c\u200cرود\u200c"),
    ],
)
def test_look_alikes_share_a_key(first, second):
    assert label_key(second) == first


@pytest.mark.parametrize(
    ("first", "second"),
    [("می\u200cرود", "میرود"), ("می\u200cرود", "می رود"), ("آب", "اب"), ("007", "7"), ("a", "A")],
)
def test_what_looks_different_stays_apart(first, second):
    assert label_key(first) != label_key(second)


@given(st.text("ابیيئهۀـ\u0653\u0654\u200c\u200f \ufefc1"))
@example("ا\u200c\u0653\u200c1")
def test_a_key_is_its_own_key(text):
    assert label_key(label_key(text)) == label_key(text)


def test_trimming_keeps_the_spelling():
    assert trimmed("\u200f كي\u200cش\u00a0") == "كي\u200cش"


@given(st.text("ابرلهۀئآءكکیيى۱١1 \u200c", max_size=6))
def test_plain_words_get_the_keys_that_others_do(text):
    for key in (label_key, word_key, letter_key):
        assert key(text) == key(text + "\u200f")  # an invisible mark bars the short cut
