"""Find the images among files and folders."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from fahr.files.aside import was_put_aside
from fahr.files.outputs import Outputs
from fahr.imaging.decode import HEIF, page_numbers
from fahr.imaging.ink import ImageSource

IMAGE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".gif", ".webp"}
    | {".pbm", ".pgm", ".ppm", ".pnm", ".avif", ".jp2", ".heic", ".heif", ".hif", ".pdf"}
)
EXPLAINED = ".explained.png"  # how the pictures of `fahr explain` end
_LITTER = frozenset({".ds_store", "thumbs.db", "desktop.ini", "__macosx", "@eadir"})
_PAGED = re.compile(rb"II[*+]\0|MM\0[*+]|GIF8|RIFF....WEBP|%PDF-|" + HEIF.pattern, re.DOTALL)
_SINGLE = re.compile(rb"\x89PNG|\xff\xd8\xff|BM....\0\0\0\0", re.DOTALL)


def find_images(
    paths: Iterable[str | os.PathLike[str]], for_training: bool = False
) -> Iterator[ImageSource]:
    """Each file as given and the images under each folder; `str(source)` is its name.

    A file with several pages gives "file#1", "file#2" and so on. A folder without images comes
    out itself, so that loading it says so. A folder comes in natural order and without fahr's own
    output; `for_training`, it comes just as `walk` gives it.
    """
    for path in (os.fspath(given) for given in paths):
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where it may not look)
            files = walk(Path(path)) if for_training else _to_read(Path(path))
            found = (page for file in files if is_image(file) for page in pages(file))
            yield next(found, path)
            yield from found
        elif Path(path).name.casefold() not in _LITTER:
            yield from pages(path)


def _to_read(folder: Path) -> Iterator[Path]:
    outputs = Outputs()
    for file in walk(folder, key=_numbers_by_value):
        if not (file.name.endswith(EXPLAINED) or (is_image(file) and outputs.is_unchanged(file))):
            yield file


def natural_order(path: Path) -> list[tuple[str, str]]:
    """A sort key by which 2.png comes before 10.png, in the digits of any script."""
    return [_numbers_by_value(name) for name in path.parts]


def _numbers_by_value(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda number: f"{int(number[0]):032}", name), name


def pages(path: str | Path) -> list[str]:
    """The name of each image in a file."""
    start = first_bytes(path)
    paged = _PAGED.match(start) or (start and Path(path).suffix.lower() == ".pdf")
    numbers = page_numbers(path) if paged else [1]
    return [f"{path}#{number}" for number in numbers] if len(numbers) > 1 else [str(path)]


def file_of(name: str) -> str:
    """The name of an image without its page: "scan.pdf#2" gives "scan.pdf"."""
    return re.sub(r"#\d+$", "", name)


def walk(
    folder: Path, above: frozenset[Path] = frozenset(), key: Callable[[str], Any] = str
) -> Iterator[Path]:
    """The files under a folder, without what operating systems leave behind or fahr put aside.

    The default order must never change: seeds' validation splits and stopped runs depend on it.
    Links are followed, except back to a folder above. A folder that cannot be listed comes out
    as if it were a file.
    """
    real = folder.resolve()
    if real in above:
        return
    try:
        with os.scandir(folder) as entries:
            names = sorted((entry.name for entry in entries), key=key)
    except OSError:
        yield folder
        return
    above |= {real, *real.parents}
    for name in names:
        if not (name.startswith(".") or name.casefold() in _LITTER or was_put_aside(name)):
            path = folder / name
            yield from walk(path, above, key) if os.path.isdir(path) else [path]  # noqa: PTH112


def is_image(path: Path) -> bool:
    """By its suffix or else its first bytes. A folder that `walk` could not list may hold some."""
    if path.suffix.lower() in IMAGE_SUFFIXES or os.path.isdir(path):  # noqa: PTH112
        return True
    start = first_bytes(path)
    return bool(_SINGLE.match(start) or _PAGED.match(start))


def first_bytes(path: str | Path, count: int = 12) -> bytes:
    try:
        if not Path(path).is_file():  # to look into a pipe would use it up
            return b""
        with Path(path).open("rb", buffering=0) as stream:
            return stream.read(count)
    except (OSError, ValueError):
        return b""
