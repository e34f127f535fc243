"""Find ALTO and PAGE files, and the images that they describe."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from fahr.errors import ImageError
from fahr.imaging.files import IMAGE_SUFFIXES, first_bytes

_ROOT = re.compile(rb"<([\w.-]+:)?(alto|PcGts)[\s>/]")
_BY_FAHR = re.compile(rb"<(Creator|softwareName)>fahr<")
_METS = re.compile(rb"<([\w.-]+:)?mets[\s>]")  # an export's index, which may quote the others


def is_layout_file(path: str | os.PathLike[str]) -> bool:
    """By how it starts, in any encoding."""
    start = (
        first_bytes(Path(path), 16384).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    )
    return start.startswith(b"<") and bool(_ROOT.search(start)) and not _METS.search(start)


def is_by_fahr(path: Path) -> bool:
    """Whether fahr found its lines. Somebody may have changed it since."""
    return bool(_BY_FAHR.search(first_bytes(path, 16384)))


def layout_files(files: Iterable[Path]) -> list[Path]:
    return [file for file in files if file.suffix.lower() == ".xml" and is_layout_file(file)]


def find_image(file: Path, name: str) -> str:
    """The image that a file names, or one named like the file. An address is never fetched.

    Exports keep it beside the file, in the folder above, or in an `images` folder.
    """
    name, page = re.split(r"(?=#\d+$)|$", name.replace("\\", "/"), maxsplit=1)
    folder, last = file.parent, name.rpartition("/")[2]
    above = Path(os.path.normpath(folder / ".."))
    folders = (folder, above, folder / "images", above / "images")
    suffixes = [case(suffix) for suffix in sorted(IMAGE_SUFFIXES) for case in (str, str.upper)]
    named = [place / image for image in (last, unquote(last)) for place in folders]
    if not name.startswith("//"):  # on Windows, even to look there would call another machine
        named = [folder / name, above / name, *named]
    alike = (place / (file.stem + suffix) for place in folders for suffix in suffixes)
    for candidates in (named, alike):
        if found := next(filter(os.path.isfile, candidates), None):
            return f"{found}{page}"
    raise ImageError(f"its image {name or file.stem} is neither beside it nor in the folder above")
