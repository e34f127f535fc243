"""The work folder of `fahr review`: a sample for each line that a person has checked."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from fahr.data.pages import FEWEST_WORDS
from fahr.data.sample import Sample
from fahr.errors import FahrError, ImageError, warn
from fahr.files.work_folder import CELLS_OF_LINE, connect, from_png, naming_faults
from fahr.imaging.ink import Ink
from fahr.text.normalize import label_key

_CHECKED = """
SELECT lines.id, name, text, png, field
FROM lines JOIN pages ON pages.id = page JOIN inks ON line = lines.id
WHERE status = 'checked' ORDER BY number, region, position
"""
_UNCHECKED = "SELECT count(*) FROM lines JOIN inks ON line = id WHERE status IN ('model', 'edited')"


def read_reviewed(folder: Path) -> Iterator[Sample]:
    """Model-labelled lines are left out. The folder holds the ink, so no scan is opened."""
    with closing(connect(folder, "ro")) as database, naming_faults(folder):
        rows = [row for row in database.execute(_CHECKED) if label_key(row["text"])]
        cells = [[png for [png] in database.execute(CELLS_OF_LINE, [row["id"]])] for row in rows]
        [unchecked] = database.execute(_UNCHECKED).fetchone()
    if not rows:
        raise FahrError(f"{folder}: no line is checked yet; {unchecked} are model-labelled")
    if unchecked:
        warn(f"{folder}: using {len(rows)} checked lines, skipping {unchecked} model-labelled")
    for (id, name, text, png, field), own in zip(rows, cells, strict=True):
        yield from samples_of(f"{os.fsdecode(name)}#line{id}", text, png, field, own)


def samples_of(
    name: str, text: str, png: bytes, field: str | None, cells: Sequence[bytes | None]
) -> list[Sample]:
    """A row of cells gives one for each character, or none if the text has another length."""
    text = " ".join(text.split())
    if not (cells or (field and len(text.split()) >= FEWEST_WORDS)):
        return [Sample(name, partial(ink_of, png), text, from_form=bool(field))]
    from fahr.data.forms import cell_samples, on_paper  # loads the forms' segmenter

    try:
        if not cells:  # a long text may fill several lines of its field
            return [Sample(name, on_paper(ink_of(png)), text, from_form=True)]
        return cell_samples([partial(ink_of, cell) for cell in cells if cell], text, name)
    except FahrError as error:
        warn(f"passing over {name}: {error}")
        return []


def ink_of(png: bytes) -> Ink:
    try:
        return Ink.of(from_png(png))
    except OSError as error:
        raise ImageError("its picture in the work folder is damaged") from error
