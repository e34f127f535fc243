"""Turn and scale test images, to measure how much a recogniser minds."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta, Struct
from PIL import Image

from fahr.data.sample import Sample
from fahr.imaging.ink import ImageSource, Ink, load_ink
from fahr.recognizers.shared.settings import Positive

PAPER_ANGLES = tuple(range(0, 360, 45))
MAX_SCALE = 16

# Not tuple[Positive, Positive]: in a union with a bounded number, that crashes msgspec 0.23.
Range = Annotated[tuple[Positive, ...], Meta(min_length=2, max_length=2)]


class RotationConfig(Struct, frozen=True, forbid_unknown_fields=True):
    angles: Literal["paper", "random"] | float | tuple[float, ...] | None = None  # degrees
    scale: Positive | Range | None = None

    def __post_init__(self) -> None:
        finite = isinstance(self.angles, str | None) or np.isfinite(self.angles).all()
        if self.angles == () or not finite:
            raise ValueError("angles must be paper, random, or one or more finite numbers")
        if np.max(self.scale or 1) > MAX_SCALE:
            raise ValueError(f"scale is a factor of at most {MAX_SCALE}, such as 1.5")


@dataclass(frozen=True)
class RotatedImage:
    source: ImageSource
    angle: float
    scale: float


def rotated(samples: Sequence[Sample], turn: RotationConfig, seed: int) -> list[Sample]:
    """Each sample at every listed angle, or at a random one; scales are drawn from the range."""
    if turn == RotationConfig():
        return list(samples)
    draw = random.Random(seed).uniform
    scales = turn.scale if isinstance(turn.scale, tuple) else (turn.scale or 1,) * 2

    def angles() -> Sequence[float]:
        if isinstance(turn.angles, str):
            return PAPER_ANGLES if turn.angles == "paper" else [draw(0, 360)]
        return turn.angles if isinstance(turn.angles, tuple) else [turn.angles or 0]

    return [
        replace(sample, image=RotatedImage(sample.image, angle, draw(*scales)))
        for sample in samples
        for angle in angles()
    ]


def load_rotated(source: ImageSource | RotatedImage) -> Ink:
    """Clean ink first, then scale and turn it anticlockwise: only the recogniser is on trial."""
    if not isinstance(source, RotatedImage):
        return load_ink(source)
    image = Image.fromarray(np.pad(load_ink(source.source).mask, 2).astype(np.float32))
    size = [max(1, round(side * source.scale)) for side in image.size]
    image = image.resize((size[0], size[1]), Image.Resampling.BILINEAR)
    shades = np.asarray(image.rotate(source.angle, Image.Resampling.BILINEAR, expand=True))
    return Ink.of(shades >= shades.max() / 2)
