import pytest

from fahr.text.typography import with_close_punctuation, with_half_spaces


@pytest.mark.parametrize(
    ("typed", "careful"),
    [
        ("او نمی رود و می ماند", "او نمی‌رود و می‌ماند"),
        ("کتاب های بزرگ تر را خوانده اند", "کتاب‌های بزرگ‌تر را خوانده‌اند"),
        ("کمی ترش است", "کمی ترش است"),
        ("گفت ای دوست", "گفت ای دوست"),
    ],
)
def test_affixes_stay_with_their_word(typed, careful):
    assert with_half_spaces(typed) == careful


def test_punctuation_stays_with_its_word():
    assert with_close_punctuation('فیلم " باد " ( ۱۳۷۸ ) ، تمام .') == "فیلم «باد» (۱۳۷۸)، تمام."
