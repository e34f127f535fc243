import re
from itertools import product

import pytest

from fahr.text.pattern import Pattern


@pytest.mark.parametrize(
    "expression", ["a(b|1){2}", "^(a|ab)*1?$", r"[^a]\d+|b{,2}a", r"(a?){2}.\D", "(a+b*)+?"]
)
def test_it_matches_what_python_matches(expression):
    pattern = Pattern(expression)
    for text in ("".join(units) for size in range(6) for units in product("ab1", repeat=size)):
        assert pattern.matches(text) == bool(re.fullmatch(expression, text)), text


def test_spellings_of_one_unit_match_alike():
    assert all(Pattern("كَرِيم[0-4]۵").matches(text) for text in ("کریم۴٥", "كريم05", "کَریم٣۵"))
    assert not Pattern("[^0]").matches("۰") and not Pattern("[0-4]").matches("٥")
