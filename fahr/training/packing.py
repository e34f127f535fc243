"""Ink as a run keeps it in memory. Most of an image is paper, which costs one bit a pixel here."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

import numpy as np
import torch

from fahr.imaging.ink import Ink, Mask


@dataclass(frozen=True, slots=True)
class PackedInk:
    """Normalised ink: where it is not zero, and its values there. Shades are rounded to 1/255."""

    shape: tuple[int, ...]
    places: bytes
    values: bytes  # none for a mask
    dtype: type

    @classmethod
    def of(cls, ink: np.ndarray) -> "PackedInk":
        if ink.dtype != bool:
            shaded = ink.size and ink.min() >= 0 and ink.max() <= 1
            ink = (ink * 255 + 0.5).astype(np.uint8) if shaded else ink.astype(np.float32)
        inked = ink != 0
        values = b"" if ink.dtype == bool else ink[inked].tobytes()
        return cls(ink.shape, np.packbits(inked).tobytes(), values, ink.dtype.type)

    def unpack(self) -> np.ndarray:
        inked = _bits(self.places, self.shape)
        if self.dtype is np.bool_:
            return inked
        values: np.ndarray = np.frombuffer(self.values, self.dtype)
        ink = np.zeros(self.shape, np.float32)
        ink[inked] = values / np.float32(255) if self.dtype is np.uint8 else values
        return ink


@runtime_checkable
class Drawable(Protocol):
    """An image source that holds pen strokes."""

    def __call__(self) -> Ink: ...

    def redrawn(self, seed: int) -> Self: ...


@dataclass(frozen=True, slots=True)
class StrokeInk:
    """Stands in for packed ink, and is redrawn each time."""

    shape: tuple[int, ...]  # of one drawing, to sort it by
    source: Drawable
    prepare: Callable[[Mask], np.ndarray]

    def unpack(self) -> np.ndarray:
        seed = int(torch.randint(2**60, (), device="cpu"))
        return self.prepare(self.source.redrawn(seed)().mask)


@dataclass(frozen=True, slots=True)
class CleanedInk:
    """An image that has been decoded and cleaned. Calling it gives its Ink, so it is a source."""

    shape: tuple[int, ...]
    bits: bytes
    box: tuple[int, int, int, int]

    @classmethod
    def of(cls, ink: Ink) -> "CleanedInk":
        return cls(ink.mask.shape, zlib.compress(np.packbits(ink.mask).tobytes(), 1), ink.box)

    def __call__(self) -> Ink:
        return Ink(_bits(zlib.decompress(self.bits), self.shape), self.box)


def _bits(data: bytes, shape: tuple[int, ...]) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=math.prod(shape))
    return bits.view(bool).reshape(shape)
