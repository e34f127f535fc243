"""The work folder of `fahr review`: a sample for each line that a person has checked."""

import os
import warnings
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from fahr.data.sample import Sample
from fahr.errors import FahrError, FahrWarning, ImageError
from fahr.files.work_folder import connect, from_png, naming_faults
from fahr.imaging.ink import Ink
from fahr.text.normalize import label_key

_CHECKED = """
SELECT lines.id, name, text, png
FROM lines JOIN pages ON pages.id = page JOIN inks ON line = lines.id
WHERE status = 'checked' ORDER BY number, region, position
"""
_UNCHECKED = "SELECT count(*) FROM lines JOIN inks ON line = id WHERE status IN ('model', 'edited')"


def read_reviewed(folder: Path) -> Iterator[Sample]:
    """Model-labelled lines are left out. The folder holds the ink, so no scan is opened."""
    with closing(connect(folder, "ro")) as database, naming_faults(folder):
        rows = [row for row in database.execute(_CHECKED) if label_key(row["text"])]
        [unchecked] = database.execute(_UNCHECKED).fetchone()
    if not rows:
        raise FahrError(f"{folder}: no line is checked yet; {unchecked} are model-labelled")
    if unchecked:
        message = f"{folder}: taking {len(rows)} checked lines, and not {unchecked} model-labelled"
        warnings.warn(message, FahrWarning, stacklevel=2)
    for id, name, text, png in rows:
        yield sample_of(f"{os.fsdecode(name)}#line{id}", text, png)


def sample_of(name: str, text: str, png: bytes) -> Sample:
    return Sample(name, partial(ink_of, png), " ".join(text.split()))


def ink_of(png: bytes) -> Ink:
    try:
        return Ink.of(from_png(png))
    except OSError as error:
        raise ImageError("its picture in the work folder is damaged") from error
