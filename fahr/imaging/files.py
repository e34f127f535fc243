"""Find the images among files and folders."""

from collections.abc import Iterable, Iterator
from os import PathLike, fspath
from pathlib import Path

from fahr.imaging.ink import ImageSource

IMAGE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jfif", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".pbm", ".pgm"}
)


def find_images(paths: Iterable[str | PathLike[str]]) -> Iterator[ImageSource]:
    """Each file as given and the images under each folder; `str(source)` is its name."""
    for path in map(fspath, paths):
        if Path(path).is_dir():
            yield from map(str, filter(is_image, walk(Path(path))))
        else:
            yield path


def walk(folder: Path) -> Iterator[Path]:
    """The files under a folder in sorted order, without what operating systems leave behind."""
    for path in sorted(folder.iterdir()):
        if not path.name.startswith(".") and path.name != "__MACOSX":
            yield from walk(path) if path.is_dir() else [path]


def is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES
