"""The Hoda sets of Khosravi and Kabir: digits and letters in .cdb files, and digits in .mat."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from fahr.data.matlab import read_variables
from fahr.data.sample import Sample
from fahr.errors import FahrError, naming
from fahr.files.decoding import read_bytes
from fahr.imaging.ink import ImageSource, Ink, Mask
from fahr.text.normalize import DIGITS

LETTERS = "ابپتثجچحخدذرزژسشصضطظعغفقکگلمنوهیئآهه"  # the last two: ه at the start and end of a word

Record = tuple[ImageSource, str]


def read_hoda(path: Path) -> list[Sample]:
    """The samples of a .cdb or .mat file, named "file#record" with records counted from 1."""
    read = _mat_records if path.suffix.lower() == ".mat" else _cdb_records
    data = read_bytes(path)
    with naming(path):
        records = enumerate(read(data), 1)
        return [Sample(f"{path}#{number}", *record) for number, record in records]


@dataclass(frozen=True)
class _Header:
    """What a .cdb header says about the records."""

    start: int
    count: int
    fields: struct.Struct  # marker, label, width and height unless fixed, byte count
    marker: int
    size: tuple[int, int] | None  # width and height, when all records share them
    grey: bool
    alphabet: str


def _header(data: bytes) -> _Header:
    letters = data.startswith(b"CDB 5.0")
    start = 1280 if letters else 1024
    if len(data) < start:
        raise FahrError("too short for the header of a Hoda .cdb file")
    if letters:
        count, slots = struct.unpack_from("<IH", data, 15)
        size, fields, type_place = None, "<HH2xHHI", 21 + 4 * slots
    else:
        height, width, count = struct.unpack_from("<BBI", data, 4)
        size = (width, height) if width and height else None
        fields, type_place = "<BBH" if size else "<BBBBH", 522
    if type_place >= start or data[type_place] > 1:
        raise FahrError("not a Hoda .cdb file, or its header is damaged")
    marker, alphabet = (0xFFFF, LETTERS) if letters else (0xFF, DIGITS)
    grey = data[type_place] == 1
    return _Header(start, count, struct.Struct(fields), marker, size, grey, alphabet)


def _cdb_records(data: bytes) -> Iterator[Record]:
    header = _header(data)
    place = header.start
    for number in range(1, header.count + 1):
        with naming(f"record {number} of {header.count}"):
            record, place = _cdb_record(data, place, header)
        yield record
    if data[place:].strip(b"\0"):
        raise FahrError(f"record {header.count + 1}: the header counts only {header.count}")


def _cdb_record(data: bytes, place: int, header: _Header) -> tuple[Record, int]:
    """The record at a place, and the place of the next one."""
    start = place + header.fields.size
    if start > len(data):
        raise FahrError("the file is truncated")
    marker, label, *size, length = header.fields.unpack_from(data, place)
    width, height = header.size or size
    if marker != header.marker:
        raise FahrError("the start marker is missing")
    if start + length > len(data):
        raise FahrError("the file is truncated")
    if not width * height * length or (header.grey and length != width * height):
        raise FahrError(f"{length} bytes cannot hold {width} x {height} pixels")
    pixels = np.frombuffer(data, np.uint8, length, start)
    if header.grey:
        image: ImageSource = Image.fromarray(pixels.reshape(width, height).T)
    else:
        image = _ink(_unroll(pixels, height, width))
    return (image, _label(label, header.alphabet)), start + length


def _unroll(runs: np.ndarray, height: int, width: int) -> Mask:
    """Run lengths to pixels. Runs alternate, and each row starts with background."""
    ends = runs.cumsum(dtype=np.int64)
    rows, columns = np.divmod(ends - runs, width)
    if ends[-1] != height * width or (columns + runs).max() > width:
        raise FahrError(f"the runs do not make up {width} x {height} pixels")
    place_in_row = np.arange(len(runs)) - rows.searchsorted(rows)
    return (place_in_row % 2 == 1).repeat(runs).reshape(height, width)


def _mat_records(data: bytes) -> Iterator[Record]:
    variables = read_variables(data, {"Data", "labels"})
    images, labels = variables.get("Data"), variables.get("labels")
    if not isinstance(images, list) or not isinstance(labels, np.ndarray):
        raise FahrError("needs a cell array 'Data' and an array 'labels'; is it truncated?")
    if len(images) != labels.size:
        raise FahrError(f"has {len(images)} images but {labels.size} labels")
    for number, (image, label) in enumerate(zip(images, labels.ravel().tolist(), strict=True), 1):
        with naming(f"record {number}"):
            if image.ndim != 2:
                raise FahrError(f"an array of {image.shape} is not an image")
            yield _ink(np.ascontiguousarray(image > 0)), _label(label, DIGITS)


def _label(number: float, alphabet: str) -> str:
    if number not in range(len(alphabet)):
        raise FahrError(f"label {number} is not one of 0 to {len(alphabet) - 1}")
    return alphabet[int(number)]


def _ink(mask: Mask) -> ImageSource:
    """A blank record is one bad image, not a bad file: it fails later, when it is loaded."""
    return Ink.of(mask) if mask.any() else Image.new("L", mask.shape[::-1], 255)
