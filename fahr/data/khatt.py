"""Our split of the KHATT pilot set.

`khatt.tsv` lists each writer's lines. Test is every writer with a file in the source's test folder,
less nine lines whose text is another line's (model-labelled). Train is the other writers, less
those whose number leaves 4 when divided by 9.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from fahr.data.pins import Files, Pin, files_in
from fahr.errors import FahrError, ImageError, warn
from fahr.files.atomic import write_atomically
from fahr.files.cells import csv_line
from fahr.files.sheets import read_sheets
from fahr.imaging.decode import decode

TEXTS = "Groundtruth-Unicode.xlsx"
TEXTS_DIGEST = "48807ed047a7301c3f1208e83ec5ecb387a01a6eafc6b60ae69892f5058edcad"
_CUTS = (128, 129)  # paper starts at one of these greys; the digest tells which
_NAME = re.compile(r"AHTD3A\d{4}_Para\d+_\d+")


class Entry(NamedTuple):
    name: str
    writer: str
    part: str  # train or test


def entries() -> list[Entry]:
    rows = (files("fahr.data") / "khatt.tsv").read_text("utf-8").splitlines()[1:]
    return [
        Entry(f"AHTD3A{writer}_Para{line}", writer, part)
        for writer, part, lines in (row.split("\t") for row in rows)
        for line in lines.split()
    ]


def install(pin: Pin, host: str, folder: Path) -> None:
    """The pin's digest is of the lines' pixels in black and white."""
    listed, images = entries(), folder / "images"

    def lines(found: Files, cut: int) -> Iterator[np.ndarray]:
        by_name = {Path(path).stem: read for path, read in found.items() if _is_scan(path)}
        return (decode(by_name[entry.name]())[0] >= cut for entry in listed)

    def right_cut(found: Files) -> int:
        for cut in _CUTS:
            digest = hashlib.sha256()
            with suppress(KeyError, ImageError):
                for line in lines(found, cut):
                    digest.update(np.packbits(line).data)
            if digest.hexdigest() == pin.digest:
                return cut
        return 0

    if not ((folder / TEXTS).exists() and right_cut(files_in(images))):
        with pin.archive(
            host, folder, lambda found: TEXTS in found and right_cut(found) > 0
        ) as found:
            images.mkdir(exist_ok=True)
            for entry, line in zip(listed, lines(found, right_cut(found)), strict=True):
                Image.fromarray(line).save(images / f"{entry.name}.png")
            write_atomically(folder / TEXTS, found[TEXTS]())
    _write_tables(listed, folder)


def _is_scan(path: str) -> bool:
    return bool(re.fullmatch(r"(train|test)_data/[^/]*\.tif|[^/]*\.png", path))


def _write_tables(listed: list[Entry], folder: Path) -> None:
    texts = {
        name[0]: " ".join(cells[1].split())
        for rows in read_sheets(folder / TEXTS).values()
        for _, cells, _ in rows
        if len(cells) > 1 and (name := _NAME.search(cells[0]))
    }
    if missing := [entry.name for entry in listed if not texts.get(entry.name)]:
        raise FahrError(f"{folder / TEXTS}: no text for {len(missing)} lines, such as {missing[0]}")
    for part in ("train", "test"):
        own = (entry for entry in listed if entry.part == part)
        rows = ((f"images/{name}.png", texts[name], writer) for name, writer, _ in own)
        table = "".join(map(csv_line, [("path", "label", "writer"), *rows]))
        write_atomically(folder / f"{part}.csv", table.encode())
    joined = "".join(f"{texts[entry.name]}\n" for entry in listed)
    if hashlib.sha256(joined.encode()).hexdigest() != TEXTS_DIGEST:
        warn("the texts of khatt are not exactly those behind the published figures")
