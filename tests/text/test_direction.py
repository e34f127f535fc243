import pytest
from bidi.algorithm import get_display
from hypothesis import given
from hypothesis import strategies as st

from fahr.text.direction import to_logical, to_visual
from fahr.text.language import guess_language, spelled
from fahr.text.units import visual_text, written, written_variants

PIECES = "کرج و ۷۵/۸۱ ۱۲:۳۰ ۳٫۱۴ 3.14 ۱۰-۲۰ ١٩٣٨-٤٥ (۱۲) (آب) «نان» AO A4 ۵۰٪ 1,000 ، ."


@pytest.mark.parametrize(
    ("text", "met"),
    [
        ("آب (نان)", "آب (نان)"),
        ("۷۵/۸۱", "۱۸/۵۷"),
        ("۰۹۱۲ ۳۴۵", "۵۴۳ ۲۱۹۰"),
        ("کرج AO", "کرج OA"),
        ("کرج Route 66", "کرج 66 etuoR"),
        ("ساعت ۱۲:۳۰", "ساعت ۰۳:۲۱"),
        ("وزن 3.14.", "وزن 41.3."),
        ("ص ۱۰-۲۵", "ص ۰۱-۵۲"),
        ("۱۰-۲۵", "۵۲-۰۱"),
        ("آب (۱۲)", "آب (۲۱)"),
        ("آب f(x)y", "آب y(x)f"),
        ("۱)", "(۱"),
    ],
)
def test_order_by_hand(text, met):
    assert to_visual(text) == met
    assert to_logical(met) == text
    assert to_logical(to_visual(text, False), False) == text


@given(st.lists(st.sampled_from(PIECES.split()), min_size=1, max_size=5).map(" ".join))
def test_the_ink_lies_as_the_text_is_displayed(text):
    if "(" not in text:  # the library's second implementation does not pair brackets
        base = "R" if set(text) & set("کرجوآن") else "L"
        assert to_visual(text, False) == get_display(text, base_dir=base)
    assert to_visual(to_logical(to_visual(text))) == to_visual(text)


def test_folding_the_digits_leaves_their_order():
    assert visual_text("١٠-٢٥") == "۰۱-۵۲"
    assert visual_text("10-25") == "۵۲-۰۱"
    assert to_logical(spelled("۰۱-۵۲", "ar")) == "١٠-٢٥"


@pytest.mark.parametrize(
    ("text", "ways"),
    [
        ("سَلّام", ["سلام"]),
        ("می\u200cرود", ["مى\u200cرود", "مي\u200cرود"]),
        ("كيش 12", ["کيش ۱۲"]),
        ("على", ["على"]),
        ("عليّ", ["علي"]),
        ("یحیی", ["يحيى", "يحيي"]),
        ("شيء مسئول", ["شيء مسئول"]),
    ],
)
def test_units_are_what_can_be_seen(text, ways):
    assert written_variants(text) == ways
    assert written(text) == written(ways[0]) == ways[0]


@pytest.mark.parametrize(
    ("text", "language"),
    [("یکی از ۱۲ کتاب A4 را خواندی", "fa"), ("كتب علي على الورقة ١٢", "ar")],
)
def test_a_language_is_recognised_and_spelled(text, language):
    assert guess_language(written(text)) == language
    assert spelled(written(text), language) == text


def test_a_formula_among_persian_words_stays_whole_and_keeps_latin_digits():
    text = "جواب DNA است و x = 25"
    assert to_logical(spelled(visual_text(text), "fa")) == text
