"""Our labels and splits for the Iranshahr city names.

`iranshahr.tsv` has one row for each class: its spelling, and one character for each of its images
in the order of their serial numbers, "p" for printed and "." for handwritten. Both are
model-labelled.
"""

import hashlib
from contextlib import suppress
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import NamedTuple

from fahr.data.pins import Files, Pin, files_in
from fahr.errors import ImageError
from fahr.files.atomic import write_atomically
from fahr.imaging.decode import decode

PAPER_LEXICONS = (198, 224)


class Entry(NamedTuple):
    file: str
    label: str
    part: str  # train or test
    unseen: bool  # its word is kept out of train-unseen


def entries() -> list[Entry]:
    """The handwritten images that we use, by file name. A seventh of them is in neither part."""
    rows = (files("fahr.data") / "iranshahr.tsv").read_text("utf-8").splitlines()[1:]
    serials = count()
    found = []
    for number, (label, kinds) in enumerate(row.split("\t") for row in rows):
        for kind, serial in zip(kinds, serials, strict=False):
            if kind != "p" and serial % 7 < 6:
                part = "test" if serial % 7 == 5 else "train"
                found.append(Entry(f"{number}_{serial}.bmp", label, part, number % 5 == 0))
    return found


def install(pin: Pin, host: str, folder: Path) -> None:
    """The pin's digest is of the images' pixels."""
    listed, images = entries(), folder / "images"
    names = sorted(entry.file for entry in listed)

    def are_right(found: Files) -> bool:
        digest = hashlib.sha256()
        with suppress(KeyError, ImageError):
            for name in names:
                digest.update(decode(found[name]())[0].tobytes())
        return digest.hexdigest() == pin.digest

    if not are_right(files_in(images)):
        with pin.archive(host, folder, are_right) as found:
            images.mkdir(exist_ok=True)
            for name in names:  # only these: the archive also holds pickles
                (images / name).write_bytes(found[name]())
    for name, text in tables(listed).items():
        write_atomically(folder / name, text.encode())


def tables(listed: list[Entry]) -> dict[str, str]:
    """The text of the lexicon and of each split's table, by file name."""
    words = list(dict.fromkeys(entry.label for entry in listed))
    texts = {"lexicon.txt": "".join(f"{word}\n" for word in words)}
    for part in ("train", "test"):
        own = sorted(entry for entry in listed if entry.part == part)
        subsets = {"": own, "-unseen": [e for e in own if e.unseen == (part == "test")]}
        if part == "train":  # the first image of each word
            subsets["-1"] = sorted({entry.label: entry for entry in reversed(own)}.values())
        for size in PAPER_LEXICONS:
            first = set(words[:size])
            subsets[f"-{size}"] = [entry for entry in own if entry.label in first]
        for suffix, subset in subsets.items():
            rows = "".join(f"images/{entry.file},{entry.label}\n" for entry in subset)
            texts[f"{part}{suffix}.csv"] = f"path,label\n{rows}"
    return texts
