"""Labelled images from a path, whatever its format."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from fahr.data.folders import is_transcription, read_classes, read_transcribed
from fahr.data.hoda import read_hoda
from fahr.data.ifnenit import is_truth, read_ifnenit
from fahr.data.reviewed import read_reviewed
from fahr.data.sample import Problem, Sample
from fahr.data.stated import read_stated_labels
from fahr.data.survey import Survey
from fahr.data.tables import read_table
from fahr.document.files import is_layout_file, layout_files
from fahr.errors import FahrError, warn
from fahr.files.work_folder import is_work_folder
from fahr.imaging.files import is_image, walk


def read_samples(paths: str | Path | Sequence[str | Path], skip_bad: bool = False) -> list[Sample]:
    """The samples of one or several data sets, in order. The format is told from each path.

    Entries that make no sample are all named in one error, or with `skip_bad` in one warning.
    """
    paths = [paths] if isinstance(paths, str | Path) else paths
    entries = [entry for path in paths for entry in read_entries(Path(path))]
    samples = [entry for entry in entries if isinstance(entry, Sample)]
    problems = [entry for entry in entries if isinstance(entry, Problem)]
    if problems and not (skip_bad and samples):
        problems = Survey.of(entries).problems  # with the bad images, to be mended in one round
        raise FahrError(
            f"{len(problems)} bad samples (data.skip_bad=true skips them):{_listing(problems)}"
        )
    if problems:
        warn(f"skipping {len(problems)} bad entries:{_listing(problems)}")
    return samples


def _listing(problems: list[Problem]) -> str:
    return "".join(f"\n  {problem.name}: {problem.cause}" for problem in problems)


def read_entries(path: Path) -> list[Sample | Problem]:
    """All that one data set lists, good or bad."""
    if not path.exists():
        raise FahrError(f"{path}: no such file or folder")
    entries = list(_read_folder(path) if path.is_dir() else _read_file(path))
    if not entries:
        raise FahrError(f"{path}: holds no samples")
    return entries


def _read_file(path: Path) -> Iterable[Sample | Problem]:
    if path.suffix.lower() in {".cdb", ".mat"}:
        return read_hoda(path)
    if _is_inkml(path):
        return _read_inkml([path])
    if path.suffix.lower() == ".xml" or is_layout_file(path):
        return _read_layouts([path], [])
    if is_image(path):
        raise FahrError(f"{path}: an image has no label; give a table or a folder of class folders")
    return read_table(path)


def _read_folder(folder: Path) -> Iterable[Sample | Problem]:
    if is_work_folder(folder):
        return read_reviewed(folder)
    files = list(walk(folder))
    if any(map(is_truth, files)):
        return read_ifnenit(files)
    if any(map(is_transcription, files)):
        return read_transcribed(files)
    if (inks := list(filter(_is_inkml, files))) and not any(map(is_image, files)):
        return _read_inkml(inks)
    if layouts := layout_files(files):
        return _read_layouts(layouts, [f for f in files if is_image(f)])
    return read_stated_labels(folder, files) or read_classes(folder, files)


def _is_inkml(file: Path) -> bool:
    return file.suffix.lower() == ".inkml"


def _read_inkml(files: list[Path]) -> Iterable[Sample | Problem]:
    from fahr.data.inkml import read_inkml  # loads lxml and the synthesiser

    return read_inkml(files)


def _read_layouts(files: list[Path], images: list[Path]) -> Iterable[Sample | Problem]:
    from fahr.data.layouts import read_layouts  # loads lxml

    return read_layouts(files, images)
