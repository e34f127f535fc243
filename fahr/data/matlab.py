"""Numeric arrays and cells of them from MATLAB 5 files.

scipy.io.loadmat trusts the sizes that a file claims, and cannot say which cell is damaged.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from fahr.errors import FahrError

_HEADER, _MAX_UNPACKED = 128, 2**29
_MATRIX, _COMPRESSED = 14, 15
_CELL, _NUMERIC = 1, range(6, 16)
_DTYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8", 12: "<i8"}

Element = tuple[int, memoryview]  # the type's number and the content
Variable = np.ndarray | list[np.ndarray]


def read_variables(data: bytes, names: set[str]) -> dict[str, Variable]:
    """Those of the named variables that the file holds. A cell array becomes a flat list."""
    if data[_HEADER - 4 : _HEADER] != b"\0\1IM":
        raise FahrError("not a little-endian MATLAB 5 file")
    variables: dict[str, Variable] = {}
    for kind, content in _unpacked(memoryview(data)[_HEADER:]):
        category, shape, name, rest = _open(kind, content)
        if name in names:
            variables[name] = (
                _cells(shape, rest) if category == _CELL else _array(category, shape, rest)
            )
    return variables


def _unpacked(data: memoryview) -> Iterator[Element]:
    for kind, content in _elements(data):
        if kind != _COMPRESSED:
            yield kind, content
            continue
        stream = zlib.decompressobj()
        try:
            plain = stream.decompress(content, _MAX_UNPACKED)
        except zlib.error as error:
            raise FahrError("the compressed records are damaged") from error
        yield from _elements(memoryview(plain))  # first, to learn at which record a cut file ends
        if not stream.eof:
            raise FahrError("the compressed records are truncated, or too large")


def _elements(data: memoryview) -> Iterator[Element]:
    """An element that reaches past the end is yielded as far as it goes."""
    place = 0
    while place + 8 <= len(data):
        kind, size = struct.unpack_from("<II", data, place)
        if kind >> 16:  # up to four bytes share their eight with the type and size
            yield kind & 0xFFFF, data[place + 4 : place + 8][: kind >> 16]
            place += 8
        else:
            yield kind, data[place + 8 : place + 8 + size]
            place += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _open(kind: int, content: memoryview) -> tuple[int, tuple[int, ...], str, Iterator[Element]]:
    """A matrix's class, shape and name, and the elements that follow them."""
    parts = _elements(content)
    flags, sizes, name = (next(parts, (0, b""))[1] for _ in range(3))
    if kind != _MATRIX or not flags or len(sizes) not in range(8, 129, 4):
        raise FahrError("truncated, or not a matrix")
    shape = struct.unpack(f"<{len(sizes) // 4}I", sizes)
    return flags[0], shape, str(name, "latin-1"), parts


def _array(category: int, shape: tuple[int, ...], rest: Iterator[Element]) -> np.ndarray:
    kind, content = next(rest, (0, b""))
    if category not in _NUMERIC or kind not in _DTYPES or 0 in shape:
        raise FahrError("truncated, or holds no numbers")
    dtype = np.dtype(_DTYPES[kind])
    if len(content) != math.prod(shape) * dtype.itemsize:
        raise FahrError(f"{len(content)} bytes do not fill an array of {shape}")
    return np.frombuffer(content, dtype).reshape(shape, order="F")


def _cells(shape: tuple[int, ...], rest: Iterator[Element]) -> list[np.ndarray]:
    cells: list[np.ndarray] = []
    try:
        while len(cells) < math.prod(shape):
            category, size, _, parts = _open(*next(rest, (0, memoryview(b""))))
            cells.append(_array(category, size, parts))
    except FahrError as error:
        raise FahrError(f"record {len(cells) + 1}: {error}") from error
    return cells
