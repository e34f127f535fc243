import pytest

from fahr.text.checks import CHECKS
from fahr.text.pattern import Pattern

# In 0012345679 the weighted sum is 112, which leaves 2, and 11 - 2 = 9.
CASES = {
    "iran_national_id": (["0012345679", "۰۰۱۲۳۴۵۶۷۹"], ["0012345678", "12345679", "0" * 10]),
    "card_number": (["4111111111111111"], ["4111111111111112", "18"]),
    "solar_date": (
        ["۱۴۰۳/۱۲/۳۰", "1402/6/31", "31-6-1402", "14020631", "02/06/31"],
        ["1402/12/30", "1402/07/31", "1402/13/01", "2024/01/01", "1402/00/10"],
    ),
    "gregorian_date": (["2024-02-29", "29.2.2024", "29022024"], ["2023-02-29", "1402/01/01"]),
}


@pytest.mark.parametrize("name", CASES)
def test_a_check_passes_what_exists(name):
    good, bad = CASES[name]
    assert [text for text in good + bad if CHECKS[name](text)] == good
    assert all(map(Pattern(CHECKS[name].pattern).matches, good))


def test_an_iban_follows_its_definition():
    account = "0170000000123456789012"
    right = 98 - int(account + "1827" + "00") % 97  # I is 18 and R is 27
    for country in ("IR", ""):
        passed = [n for n in range(2, 99) if CHECKS["iban"](f"{country}{n:02}{account}")]
        assert passed == [right]
    assert CHECKS["iban"]("GB82 WEST 1234 5698 7654 32")
    assert not CHECKS["iban"]("GB83 WEST 1234 5698 7654 32")
