"""Find the images that a table names, wherever and however another system named them."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, takewhile
from pathlib import Path, PureWindowsPath

from fahr.errors import FahrError, warn
from fahr.imaging.files import IMAGE_SUFFIXES, file_of
from fahr.text.normalize import label_key

IMAGE_FOLDERS = frozenset({"images", "image", "imgs", "img"})
SPLITS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
SPLITS |= dict.fromkeys(("val", "valid", "validation", "dev", "eval"), "val")

_TRIED = 20  # so many of a table's names decide where its images are
_DEPTH, _MOST_FOLDERS = 3, 2000


class Locator:
    """Takes backslashes, other case, NFD, Arabic yeh, and a name without its suffix."""

    def __init__(self, table: Path) -> None:
        self.table, self.folder, self.dropped = table, table.parent, 0
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def __call__(self, name: str) -> Path:
        return self._in(self.folder, name, self.dropped)

    def finds(self, name: str) -> bool:
        """In the table's own folder."""
        return bool(self._found(self.table.parent, [name], 0))

    def finds_any(self, names: Sequence[str]) -> bool:
        """A list of classes names folders, and no images, though `0/0.png` may exist."""
        tried = names[:_TRIED]
        if not tried or any(os.path.isdir(self.folder / name) for name in tried if name):  # noqa: PTH112
            return False
        return any(self._found(folder, tried, 0) for folder in self._folders(tried[0]))

    def settle(self, names: Sequence[str]) -> None:
        """If none of the images is where the table says, find the one folder that has them."""
        tried = names[:: max(1, len(names) // _TRIED)]
        if not tried or self._found(self.folder, tried, 0):
            return
        for dropped in range(_foreign_parts(names) + 1):
            counts = {
                folder: self._found(folder, tried, dropped) for folder in self._folders(tried[0])
            }
            if 2 * (most := max(counts.values())) > len(tried):
                self.folder = self._chosen([f for f, count in counts.items() if count == most])
                self.dropped = dropped
                return

    def _chosen(self, folders: list[Path]) -> Path:
        """Of folders with the same names in them, `train` goes with `rec_gt_train.txt`."""
        folders = list({folder.resolve(): folder for folder in reversed(folders)}.values())[::-1]
        named = [folder for folder in folders if _words(folder.name) & _words(self.table.stem)]
        if len(named or folders) > 1:
            places = " and in ".join(map(str, (named or folders)[:2]))
            raise FahrError(f"{self.table}: its images' names occur in {places}; give their folder")
        folder = (named or folders)[0]
        if not named and folder.name.casefold() not in IMAGE_FOLDERS:
            warn(f"{self.table}: taking its images from {folder}")
        return folder

    def _folders(self, name: str) -> Iterator[Path]:
        """Its own, those above and below, and those beside it that are named for images or for it.

        A table for testing never gets the images of a folder for training.
        """
        own, words = self.table.parent, _words(self.table.stem)
        above = [Path(os.path.normpath(own / ("../" * steps))) for steps in range(1, _DEPTH + 1)]
        beside = [f for f in _subfolders(above[0]) if _words(f.name) <= words | IMAGE_FOLDERS]
        yield from (own, above[0])
        start = name.replace("\\", "/").removeprefix("./").partition("/")[0]
        yield from (higher for lower, higher in pairwise(above) if lower.resolve().name == start)
        parts = set(SPLITS.values())
        others = parts - words if parts & words else set()
        below = [*_subfolders(own), *beside]
        for _ in range(_DEPTH):
            below = [folder for folder in below if not _words(folder.name) & others]
            yield from below
            below = list(islice((sub for f in below for sub in _subfolders(f)), _MOST_FOLDERS))

    def _found(self, folder: Path, names: Sequence[str], dropped: int) -> int:
        files = (str(self._in(folder, name, dropped)) for name in names)
        return sum(os.path.isfile(f) or os.path.isfile(file_of(f)) for f in files)  # noqa: PTH113

    def _in(self, folder: Path, name: str, dropped: int) -> Path:
        path = folder / name.replace("\\", "/").split("/", dropped)[-1]
        try:
            return self._nearest(path)
        except (OSError, ValueError):  # loading the image will name the cause
            return path

    def _nearest(self, path: Path) -> Path:
        if path.exists() or path == path.parent:
            return path
        alike = self._listing(self._nearest(path.parent)).get(_key(path.name), [])
        return alike[0] if len(alike) == 1 else path

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for entry in folder.iterdir():
                listing.setdefault(_key(entry.name), []).append(entry)
                if entry.suffix.lower() in IMAGE_SUFFIXES:
                    listing.setdefault(_key(entry.stem), []).append(entry)
        return self._listings[folder]


def _key(name: str) -> str:
    return label_key(name).casefold()


def _words(name: str) -> set[str]:
    return {SPLITS.get(word, word) for word in re.findall(r"[^\W_]+", name.casefold())}


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            return sorted(Path(e.path) for e in entries if e.is_dir() and e.name[0] != ".")
    except OSError:
        return []


def _foreign_parts(names: Sequence[str]) -> int:
    """How many folders the paths share, if they are absolute, as from another machine."""
    if not all(PureWindowsPath(name).root for name in names):
        return 0
    levels = zip(*(re.split(r"[\\/]", name)[:-1] for name in names), strict=False)
    return len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
