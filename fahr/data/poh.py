"""Our splits of POH-Db, the Persian Online Handwriting Database. docs/data.md gives the rules."""

import csv
import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from pathlib import Path

from lxml import etree
from PIL import Image, ImageOps
from tqdm import tqdm

from fahr.data.inkml import Group, to_inkml
from fahr.data.pins import Files, Pin
from fahr.data.poh_pads import SIZE, Pad, cut_digits, is_used, read_pads
from fahr.errors import warn
from fahr.files.outputs import Outputs
from fahr.synthesis.traces import TraceImage
from fahr.text.normalize import ZWNJ

TABLES = (
    *("sentences-test.csv", "words-test.csv", "numbers-test.csv"),
    *("lines-val.csv", "words-val.csv", "numbers-val.csv"),
)
_PARTS = ("train", "val", "digits", "val-numbers", "images", *TABLES, "text.txt")
_VAL_PADS = {"Text": 12, "WordGroup": 4}  # at most, of each writer
_TEST_WORD_PADS = 4
_SPELLING = str.maketrans("يىكۀة", "ییکهه", "".join(map(chr, range(0x064B, 0x0660))) + "\u0670")


def install(pin: Pin, host: str, folder: Path) -> None:
    """The pin's digest is of the tables."""
    if not all((folder / part).exists() for part in _PARTS):
        with pin.archive(host, folder, _is_whole) as found:
            _lay_out(*read_pads(found), folder)
    data = b"".join((folder / table).read_bytes() for table in TABLES)
    if hashlib.sha256(data).hexdigest() != pin.digest:
        warn("the tables of poh are not exactly those that we measured on")


def word_runs(text: str) -> set[tuple[str, ...]]:
    """Each six words in a row, or all of fewer. A half-space may or may not part two words."""
    text, runs = unicodedata.normalize("NFKC", text).translate(_SPELLING), set()
    for spelling in {text, text.replace(ZWNJ, "")}:
        words = tuple(re.findall(r"\w+", spelling))
        runs |= {words[start : start + 6] for start in range(max(len(words) - 5, 1))}
    return runs


def _is_whole(found: Files) -> bool:
    try:
        return all(read_pads({path: found[path] for path in found if is_used(path)}))
    except etree.XMLSyntaxError:
        return False


def _lay_out(pads: list[Pad], sentences: list[str], folder: Path) -> None:
    outputs = Outputs()
    numbers = [pad for pad in pads if pad.kind == "NumberGroup"]
    texts = [pad for pad in pads if pad.kind != "NumberGroup"]
    outside = [pad for pad in texts if _lot(pad, 8) < 2]
    train, val, held_out = _hold_out(_unlike([p for p in texts if _lot(p, 8) >= 2], outside))
    for part, chosen in (("train", train), ("val", val)):
        for pad in tqdm(chosen, desc=part, unit="pad", disable=None):
            _write_ink(pad, pad.groups(), folder / part)
    val_numbers = [pad for pad in numbers if _lot(pad, 3) == 0]
    for pad in val_numbers:
        if _lot(pad, 8) >= 2:
            digits = [digit for number in pad.groups() for digit in cut_digits(number)]
            _write_ink(pad, digits, folder / "digits")
        else:
            plain = [number for number in pad.groups() if _is_plain(pad, number.truth)]
            _write_ink(pad, plain, folder / "val-numbers")
    test = [pad for pad in outside if _lot(pad, 8) == 1]
    tables = (
        [pad for pad in test if pad.kind == "Text"],
        _first([pad for pad in test if pad.groups()], {"WordGroup": _TEST_WORD_PADS}),
        [pad for pad in numbers if _lot(pad, 3) == 1],
        _first(filter(_has_whole_lines, held_out), {"Text": 6, "WordGroup2": 1, "WordGroup3": 2}),
        [pad for pad in val if pad.kind == "WordGroup"],
        val_numbers,
    )
    for name, chosen in zip(TABLES, tables, strict=True):
        table = csv.writer(text := StringIO(), lineterminator="\n")
        table.writerows([("path", "label", "writer"), *_drawn(chosen, folder)])
        outputs.write(folder / name, text.getvalue().encode())
    unseen = _runs_of(outside + held_out)
    kept = (line for line in dict.fromkeys(sentences) if unseen.isdisjoint(word_runs(line)))
    outputs.write(folder / "text.txt", "".join(f"{line}\n" for line in kept).encode())


def _lot(pad: Pad, lots: int) -> int:
    return int(pad.writer, 16) % lots


def _has_whole_lines(pad: Pad) -> bool:
    """Whether the text of each line is known."""
    return {len(group.lines) for group in pad.groups()} == {1}


def _runs_of(pads: Iterable[Pad]) -> set[tuple[str, ...]]:
    return set().union(*map(word_runs, {pad.text for pad in pads}))


def _unlike(pads: Iterable[Pad], others: Iterable[Pad]) -> list[Pad]:
    runs = _runs_of(others)
    return [pad for pad in pads if runs.isdisjoint(word_runs(pad.text))]


def _hold_out(pads: Sequence[Pad]) -> tuple[list[Pad], list[Pad], list[Pad]]:
    """Train, validation, and all the pads of the validation's writers.

    Those writers wrote little, and their rarest prompts are taken, so that training loses little.
    """
    counts, copies = Counter(pad.writer for pad in pads), Counter(pad.truth for pad in pads)
    writers = {pad.writer for pad in pads if _lot(pad, 5) == 3 and 8 <= counts[pad.writer] <= 60}
    held_out = [pad for pad in pads if pad.writer in writers]
    val = _first(sorted(held_out, key=lambda pad: copies[pad.truth]), _VAL_PADS)
    return _unlike([pad for pad in pads if pad.writer not in writers], val), val, held_out


def _first(pads: Iterable[Pad], limits: dict[str, int]) -> list[Pad]:
    """So many of each kind from each writer, that no writer decides a figure."""
    taken, chosen = Counter[tuple[str, str]](), []
    for pad in pads:
        taken[pad.writer, pad.kind] += 1
        if taken[pad.writer, pad.kind] <= limits.get(pad.kind, 0):
            chosen.append(pad)
    return chosen


def _is_plain(pad: Pad, label: str) -> bool:
    """Of numbers, no sums and no signs are kept."""
    return pad.kind != "NumberGroup" or bool(re.fullmatch(r"[\d/]+", label))


def _write_ink(pad: Pad, groups: list[Group], folder: Path) -> None:
    if groups:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{pad.name}.inkml").write_bytes(to_inkml(groups, pad.writer))


def _drawn(pads: Iterable[Pad], folder: Path) -> Iterator[tuple[str, str, str]]:
    """Rows for images that are drawn with a clean pen."""
    (folder / "images").mkdir(parents=True, exist_ok=True)
    for pad in pads:
        for place, (label, lines) in enumerate(pad.groups()):
            if _is_plain(pad, label):
                mask = TraceImage([stroke for line in lines for stroke in line], SIZE)().mask
                path = f"images/{pad.name}_{place}.png"
                ImageOps.expand(Image.fromarray(~mask), 20, 1).save(folder / path)
                yield path, label, pad.writer
