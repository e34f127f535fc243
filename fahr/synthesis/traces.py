"""Online handwriting as if it were on paper: the writer's own strokes, with another pen each time.

A trace is an array of complex points as a screen records them: x runs right and y down.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from fahr.errors import ImageError
from fahr.imaging.ink import Ink
from fahr.synthesis.hand import Hand
from fahr.synthesis.inking import PIXELS, draw_with_nib, scanned, wavy

Trace = np.ndarray

SIZE = 8 * PIXELS  # a usual stroke is a little lower than an alef
_STEP = 1.5  # pixels between the points of a smoothed trace
_TAPS = np.arange(-3, 4)
_MARGIN = 3 * PIXELS
_MAX_PIXELS = 50_000_000


@dataclass(frozen=True, slots=True, eq=False)
class TraceImage:
    """An image source. Without a seed, the pen is clean."""

    traces: Sequence[Trace]
    size: float  # of the writing, in the traces' units
    seed: int | None = None

    def redrawn(self, seed: int) -> "TraceImage":
        """With another pen, and each stroke a little changed, as if it were written again."""
        hand, counts = Hand(seed + 1), np.array([len(trace) for trace in self.traces])
        unit = self.size * PIXELS / SIZE
        points = _rewritten(np.concatenate(self.traces) / unit, counts, hand) * unit
        return replace(self, traces=np.split(points, counts.cumsum()[:-1]), seed=seed)

    def __call__(self) -> Ink:
        points = np.concatenate(self.traces).astype(complex) * (SIZE / self.size)
        points += complex(_MARGIN - points.real.min(), _MARGIN - points.imag.min())
        height, length = int(points.imag.max()) + _MARGIN, int(points.real.max()) + _MARGIN
        if height * length > _MAX_PIXELS:
            raise ImageError("the strokes lie too far apart for their size")
        counts = np.array([len(trace) for trace in self.traces])
        page = np.zeros((height, length), np.uint8)
        if self.seed is None:
            cv2.polylines(page, _smoothed(points, counts, 1), False, 255, 3, shift=4)
            return Ink.of(page > 0)
        hand = Hand(self.seed % 2**64)
        lines = _smoothed(points, counts, hand.chance.uniform(0.8, 2.2))
        width = max(round(hand.pen * hand.factor(0.15) * PIXELS - 1.4), 1)
        draw_with_nib(page, lines, width, hand)
        taps = [line for line in lines if len(line) <= 4]  # a pen that rests leaves more ink
        cv2.polylines(page, taps, False, 255, width + hand.chance.randint(1, 3), shift=4)
        mask = scanned(page, width, hand)
        return Ink.of(mask if 2 * np.count_nonzero(mask) > np.count_nonzero(page) else page > 0)


def trace_boxes(traces: Sequence[Trace]) -> np.ndarray:
    """(traces, 4) of left, top, right and bottom."""
    starts = np.cumsum([0, *map(len, traces[:-1])])
    points = np.concatenate(traces).astype(complex).view(float).reshape(-1, 2)
    return np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])


def writing_size(traces: Sequence[Trace]) -> float:
    """The height of a usual stroke, by a median in which dots and long bars count for little."""
    boxes = trace_boxes(traces)
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    heights = np.sort(np.maximum(heights, widths / 8))
    usual = heights[np.searchsorted(heights.cumsum(), heights.sum() / 2)]
    return float(usual or np.ptp(boxes, 0).max() or 1)


def _rewritten(points: Trace, counts: np.ndarray, hand: Hand) -> Trace:
    """Each trace is moved and bent by itself, and then all together. Points are in units."""

    def for_each_trace(deviation: float) -> np.ndarray:
        values = hand.noise.normal(0, deviation * hand.haste, 2 * len(counts))
        return values.view(complex).repeat(counts)

    centres = (np.add.reduceat(points, counts.cumsum() - counts) / counts).repeat(counts)
    own = points - centres
    points = points + own * for_each_trace(0.06) + own.conj() * for_each_trace(0.06)
    points += for_each_trace(0.4)
    x, y = wavy(points.real, points.imag, hand)
    tilt = hand.normal(0.1) * min(30 / (np.ptp(x) + 1), 1)
    return x * hand.factor(0.2) + hand.normal(0.2) * y + 1j * (y + tilt * x)


def _smoothed(points: np.ndarray, counts: np.ndarray, deviation: float) -> list[np.ndarray]:
    """Each trace without the steps and jitter of a screen, as (x, y) in sixteenths of a pixel."""
    ends = counts.cumsum()
    steps = np.abs(np.diff(points, prepend=points[0]))
    steps[ends - counts] = 1
    along = steps.cumsum()
    first, last = along[ends - counts], along[ends - 1]
    sizes = ((last - first) / _STEP).astype(int) + 3
    owner = np.repeat(np.arange(len(counts)), sizes)
    places = np.arange(len(owner)) - (sizes.cumsum() - sizes)[owner] - 0.5
    around = ((places[:, None] + _TAPS) * _STEP).clip(0, (last - first)[owner, None])
    kernel = np.exp(-0.5 * (_TAPS * _STEP / deviation) ** 2)
    smooth = np.interp(around + first[owner, None], along, points) @ (kernel / kernel.sum())
    return np.split((smooth.view(float).reshape(-1, 2) * 16).astype(np.int32), sizes.cumsum()[:-1])
