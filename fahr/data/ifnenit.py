"""IFN/ENIT, the Tunisian town names of Pechwitz et al., as its owners ship it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError
from fahr.files.decoding import read_bytes
from fahr.imaging.files import IMAGE_SUFFIXES
from fahr.text.forms import FORMS, SHADDA, SPACE, Shapes, letter_forms, split_unit
from fahr.text.normalize import label_key

# fmt: off
_LETTERS = {
    "aa": "ا", "ae": "أ", "ah": "إ", "am": "آ", "hh": "ء", "al": "ئ", "ba": "ب", "ta": "ت",
    "te": "ة", "th": "ث", "ja": "ج", "ha": "ح", "kh": "خ", "da": "د", "dh": "ذ", "ra": "ر",
    "za": "ز", "se": "س", "sh": "ش", "sa": "ص", "de": "ض", "to": "ط", "ay": "ع", "gh": "غ",
    "fa": "ف", "ka": "ق", "ke": "ك", "la": "ل", "ma": "م", "na": "ن", "he": "ه", "wa": "و",
    "ya": "ي", "ee": "ى",
}
# fmt: on
_PART = r"([a-z]{2}|\d)([ABME])[12]?(llL[12]?)?"


def read_ifnenit(files: list[Path]) -> Iterator[Sample | Problem]:
    """One sample for each `.tru` file. Its image is the TIFF of that name, or else the BMP."""
    images: dict[tuple[Path, str], list[Path]] = defaultdict(list)
    for file in files:
        if file.suffix.lower() in IMAGE_SUFFIXES:
            images[_identity(file)].append(file)
    for truth in filter(is_truth, files):
        if found := images.pop(_identity(truth), None):
            yield _sample(truth, min(found, key=lambda file: file.suffix.lower()[:4] != ".tif"))
        else:
            yield Problem(str(truth), "no image of this name in tif/ or bmp/")
    for found in images.values():
        if found[0].parent.name.lower() in ("tif", "bmp"):  # the rest is documentation
            yield Problem(str(found[0]), "no .tru file of this name")


def is_truth(file: Path) -> bool:
    return file.suffix.lower() == ".tru"


def _identity(file: Path) -> tuple[Path, str]:
    """The set's folder and the sample's name, which an image shares with its truth."""
    sorted_by_type = file.parent.name.lower() in ("tru", "tif", "bmp")
    return file.parent.parent if sorted_by_type else file.parent, file.stem.lower()


def _sample(truth: Path, image: Path) -> Sample | Problem:
    try:
        data = read_bytes(truth)
    except FahrError as error:
        return Problem(str(image), str(error))
    record = re.search(rb"(?:^|[\r\n])\s*LBL:([^\r\n]*)", data.removeprefix(b"\xef\xbb\xbf"))
    fields = dict(re.findall(r"(ZIP|AW1|AW2)\s*:\s*([^;]*)", _text(record[1]) if record else ""))
    code, name = (
        fields.get("ZIP", "").strip(),
        " ".join(fields.get("AW1", "").replace(".", " ").split()),
    )
    if not code or not label_key(name):
        return Problem(str(truth), "no LBL line with a ZIP and an AW1")
    shapes = _shapes(fields.get("AW2", ""), name)
    return Sample(str(image), image, name, truth.stem[:4].lower(), code, shapes)


def _text(data: bytes) -> str:
    try:
        return data.decode()  # copies that someone has converted
    except UnicodeDecodeError:
        return data.decode("cp1256")


def _shapes(tokens: str, name: str) -> Shapes:
    """AW2 as units. With a token that we do not know there are none, and the name is spelled."""
    units: list[str] = []
    for token in re.findall(r"[^|\s]+", tokens.replace("|llL", "llL")):
        if not (unit := _unit(token)):
            return ()
        units.append(unit)
    return _with_spaces(units, name)


def _unit(token: str) -> str | None:
    """A ligature lists its letters from left to right, so its last letter comes first."""
    if not re.fullmatch(f"(?:{_PART})+", token):
        return None
    parts = re.findall(_PART, token)[::-1]
    if len(parts) == 1 and parts[0][0].isdigit():
        return label_key(parts[0][0])
    if any(code not in _LETTERS for code, _, _ in parts):
        return None
    # "za" is also ظ, the only one of the two that can join the next letter.
    letters = ["ظ" if code == "za" and form in "BM" else _LETTERS[code] for code, form, _ in parts]
    for place, (_, _, shadda) in enumerate(parts):
        if shadda:  # between two letters it is the earlier one's: an alef cannot be doubled
            letters[max(place - 1, 0)] += SHADDA
    form = FORMS[(parts[0][1] in "ME") + 2 * (parts[-1][1] in "BM")]
    return f"{label_key(''.join(letters))}:{form}"


def _with_spaces(units: list[str], name: str) -> Shapes:
    """AW2 has no spaces. They go where the name has them, if the two agree in length."""

    def length(unit: str) -> int:
        return 0 if unit == SPACE else len(split_unit(unit)[0].replace(SHADDA, ""))

    spelled = letter_forms(name)
    ends, spelled_ends = (
        list(accumulate(map(length, units))),
        list(accumulate(map(length, spelled))),
    )
    if ends[-1:] != spelled_ends[-1:]:
        return tuple(units)
    gaps = {end for end, unit in zip(spelled_ends, spelled, strict=True) if unit == SPACE}
    spaced = (
        [unit, SPACE] if end in gaps else [unit] for unit, end in zip(units, ends, strict=True)
    )
    return tuple(unit for group in spaced for unit in group)
