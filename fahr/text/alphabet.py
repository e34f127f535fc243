"""The units that a letter model knows, and how it writes words with them."""

import unicodedata
from collections.abc import Iterable

from fahr.text.forms import SHADDA, SPACE, split_unit
from fahr.text.normalize import DOTLESS_YEH, DOTTED_YEH, YEH, ZWNJ, label_key

_STAND_INS = {
    "isolated": ("final", "initial", "medial"),
    "final": ("isolated", "medial", "initial"),
    "initial": ("medial", "isolated", "final"),
    "medial": ("initial", "final", "isolated"),
}
_YEHS = {DOTTED_YEH: (YEH, DOTLESS_YEH), DOTLESS_YEH: (DOTTED_YEH,), YEH: (DOTTED_YEH,)}
_PLAINER = str.maketrans("ةۀہەٱ", "هههها", SHADDA)


def own_spelling(words: Iterable[str]) -> dict[int, str]:
    """A table for `str.translate`: from normalised letters to their look-alikes in these words."""
    letters = [c for word in words for c in word if not "\ufb50" <= c <= "\ufeff"]
    table = {ord(key): c for c in reversed(letters) if len(key := label_key(c)) == 1}
    if YEH in letters and DOTLESS_YEH not in letters:
        table |= {ord(DOTTED_YEH): YEH, ord(DOTLESS_YEH): YEH}
    return table


class Alphabet:
    """Units in a fixed order. One that training never saw borrows from its nearest kin."""

    def __init__(self, units: Iterable[str]) -> None:
        self.units = tuple(dict.fromkeys(units))
        self._numbers = {unit: number for number, unit in enumerate(self.units)}

    def numbers(self, unit: str) -> tuple[int, ...] | None:
        """The known units that write this one, or None if there are none."""
        if unit in self._numbers:
            return (self._numbers[unit],)
        if unit in (SPACE, ZWNJ):
            return ()
        letters, form = split_unit(unit)
        plain = "".join(unicodedata.normalize("NFD", c)[0] for c in letters.translate(_PLAINER))
        forms = [f":{each}" for each in (form, *_STAND_INS[form])] if form in _STAND_INS else [""]
        for suffix in forms:
            for kin in (
                letters,
                letters.replace(SHADDA, ""),
                plain,
                *_YEHS.get(letters.replace(SHADDA, ""), ()),
            ):
                if kin + suffix in self._numbers:
                    return (self._numbers[kin + suffix],)
        if len(plain) < 2:
            return None
        first, rest = (self.numbers(part) for part in _parts(plain, form))
        return first + rest if first and rest else None

    def has_all(self, units: Iterable[str]) -> bool:
        return all(map(self._numbers.__contains__, units))

    def __contains__(self, unit: str) -> bool:
        return unit in self._numbers

    def __len__(self) -> int:
        return len(self.units)


def _parts(ligature: str, form: str) -> tuple[str, str]:
    """A ligature's first letter and its rest."""
    if not form:
        return ligature[0], ligature[1:]
    first = "medial" if form in ("medial", "final") else "initial"
    rest = "medial" if form in ("medial", "initial") else "final"
    return f"{ligature[0]}:{first}", f"{ligature[1:]}:{rest}"
