"""A short cut for the 1-bit BMP files of many data sets. Pillow takes five times as long."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from fahr.imaging.limits import check_size, stretch_for

LARGEST = 2**17  # bytes: for a larger file, Pillow's fixed cost no longer matters

_HEADER = struct.Struct("<2s8xIIii2xHI4xIII4x3sx3sx")  # with a palette of two colours
_BLACK, _WHITE = b"\0\0\0", b"\xff\xff\xff"


def plain_bitmap(source: Any) -> np.ndarray | None:
    """The grey pixels of a sound black and white BMP file. None leaves all else to Pillow."""
    if not (isinstance(source, str | Path) and str(source).lower().endswith(".bmp")):
        return None
    if not (path := source if isinstance(source, Path) else Path(source)).is_file():
        return None
    with path.open("rb", buffering=0) as stream:
        data = stream.read(LARGEST)
    if len(data) < _HEADER.size:
        return None
    mark, start, version, width, height, bits, packing, across, down, colours, first, second = (
        _HEADER.unpack_from(data)
    )
    stride = (width + 31) // 32 * 4
    if not (
        (mark, start, version, bits, packing) == (b"BM", _HEADER.size, 40, 1, 0)
        and colours in (0, 2)
        and {first, second} == {_BLACK, _WHITE}
        and stretch_for(across, down) == (1, 1)
        and min(width, height) > 0
        and start + height * stride <= len(data)
    ):
        return None
    check_size(width, height)
    rows = np.frombuffer(data, np.uint8, height * stride, start).reshape(height, stride)[::-1]
    return np.unpackbits(rows if first == _BLACK else ~rows, 1, width) * np.uint8(255)
