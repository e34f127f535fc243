"""Checks that a field's value must pass: check digits, and dates that exist."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

from persiantools.jdatetime import JalaliDate
from stdnum import iban, luhn
from stdnum.iso7064 import mod_97_10

SOLAR_YEARS, GREGORIAN_YEARS = range(1200, 1500), range(1800, 2200)
_DATE = r"\d{1,4}[/.\-]\d\d?[/.\-]\d{1,4}|\d{6}|\d{8}"
_JOINED_DATES = r"(\d{4})(\d\d)(\d\d)", r"(\d\d)(\d\d)(\d{4})", r"(\d\d)(\d\d)(\d\d)"


@dataclass(frozen=True)
class Check:
    test: Callable[[str], bool]  # of a text with Latin digits and no spaces
    pattern: str  # for a field that has none of its own
    passing: float  # the share of wrong readings that pass

    def __call__(self, text: str) -> bool:
        return self.test(re.sub(r"\d", lambda digit: str(int(digit[0])), "".join(text.split())))


def _is_national_id(text: str) -> bool:
    """The last of ten digits follows from a weighted sum of the others, modulo 11."""
    if not re.fullmatch(r"\d{10}", text := text.replace("-", "")) or not int(text):
        return False
    rest = sum(int(digit) * (10 - place) for place, digit in enumerate(text[:9])) % 11
    return int(text[9]) == (rest if rest < 2 else 11 - rest)


def _is_iban(text: str) -> bool:
    """Iran is not in the registry of IBANs, and its forms mostly have the IR printed."""
    if iranian := re.fullmatch(r"(?:IR)?(\d\d)(\d{22})", text.upper().replace("-", "")):
        return mod_97_10.is_valid(f"{iranian[2]}IR{iranian[1]}")
    return iban.is_valid(text)


def _is_card_number(text: str) -> bool:
    return bool(re.fullmatch(r"\d{13,19}", text := text.replace("-", ""))) and luhn.is_valid(text)


def _is_date(calendar: Callable[[int, int, int], object], years: range, text: str) -> bool:
    """The month is in the middle. A year of two digits may be in any century."""
    shapes = r"(\d+)[/.\-](\d\d?)[/.\-](\d+)", *_JOINED_DATES
    for first, month, last in (m.groups() for shape in shapes if (m := re.fullmatch(shape, text))):
        for year, day in (first, last), (last, first):
            meant = (n for n in years if year in (str(n), str(n)[2:]) and len(day) <= 2)
            for number in meant:
                with suppress(ValueError):
                    calendar(number, int(month), int(day))
                    return True
    return False


CHECKS = {
    "iran_national_id": Check(_is_national_id, r"\d{10}", 0.1),
    "iban": Check(_is_iban, r"\d{24}", 0.01),
    "card_number": Check(_is_card_number, r"\d{16}", 0.1),
    "solar_date": Check(partial(_is_date, JalaliDate, SOLAR_YEARS), _DATE, 1.0),
    "gregorian_date": Check(partial(_is_date, date, GREGORIAN_YEARS), _DATE, 1.0),
}
