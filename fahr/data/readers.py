"""Labelled images from a path, whatever its format."""

import csv
from collections.abc import Sequence
from pathlib import Path

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.imaging.files import is_image, walk


def read_samples(paths: str | Path | Sequence[str | Path]) -> list[Sample]:
    """The samples of one or several data sets, in order. The format is told from each path."""
    paths = [paths] if isinstance(paths, str | Path) else paths
    return [sample for path in paths for sample in _read(Path(path))]


def _read(path: Path) -> list[Sample]:
    if not path.exists():
        raise FahrError(f"{path}: no such file or folder")
    if path.is_dir():
        return [Sample(str(f), f, f.relative_to(path).parts[0]) for f in walk(path) if is_image(f)]
    if path.suffix.lower() in {".cdb", ".mat"}:
        from fahr.data.hoda import read_hoda

        return read_hoda(path)
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = [(path.parent / row["path"], row) for row in csv.DictReader(stream)]
    return [Sample(str(file), file, row["label"], row.get("writer")) for file, row in rows]
