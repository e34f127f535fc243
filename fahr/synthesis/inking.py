"""From strokes to pixels: the hand's unsteadiness, the pen and the scanner."""

import cv2
import numpy as np

from fahr.imaging.ink import Mask
from fahr.synthesis.hand import Hand
from fahr.synthesis.shapes import Stroke

PIXELS = 5  # to a unit, which gives words about the size of handwriting at 200 dpi
_ZONES = np.array([-100, 0, 3, 103])
_STEPS = np.linspace(0, 1, 4, endpoint=False)
_HERMITE = np.stack(
    [
        2 * _STEPS**3 - 3 * _STEPS**2 + 1,
        _STEPS**3 - 2 * _STEPS**2 + _STEPS,
        3 * _STEPS**2 - 2 * _STEPS**3,
        _STEPS**3 - _STEPS**2,
    ]
)


def ink(strokes: list[Stroke], hand: Hand) -> Mask:
    """A mask with a margin, in which True is ink."""
    ends = np.cumsum([len(stroke) for stroke in strokes])
    points = _curved(_warped(np.concatenate(strokes), hand), ends, hand) * -PIXELS
    margin = 3 * PIXELS
    points += complex(margin - points.real.min(), margin - points.imag.min())
    page = np.zeros((int(points.imag.max()) + margin, int(points.real.max()) + margin), np.uint8)
    lines = np.split((points.view(float).reshape(-1, 2) * 16).astype(np.int32), 4 * ends[:-1])
    width = max(round(hand.pen * PIXELS - 1.2), 1)
    draw_with_nib(page, lines, width, hand)
    dots = [line for line in lines if len(line) <= 8]
    cv2.polylines(page, dots, False, 255, max(width, 2), shift=4)
    if hand.loses_ink and len(page) > 4 * margin and hand.sometimes(0.15):  # a close crop
        rows = page if hand.chance.random() < 0.5 else page[::-1]
        rows[: margin + int((len(page) - 2 * margin) * hand.chance.uniform(0, 0.14))] = 0
    return scanned(page, width, hand)


def draw_with_nib(page: np.ndarray, lines: list[np.ndarray], width: int, hand: Hand) -> None:
    """Each line is (points, 2) x and y, in sixteenths of a pixel."""
    cv2.polylines(page, lines, False, 255, width, shift=4)
    if hand.sometimes(0.25):  # a nib that is broader one way
        nib = (hand.noise.uniform(-1, 1, 2) * 8 * width).astype(np.int32)
        cv2.polylines(page, [line + nib for line in lines], False, 255, width, shift=4)


def unproportioned(points: Stroke, hand: Hand) -> Stroke:
    """The points that the hand's proportions and slant will bring to these."""
    y = np.interp(points.imag, _heights(hand), _ZONES)
    return (points.real - hand.slant * points.imag) / hand.wide + 1j * y


def _heights(hand: Hand) -> np.ndarray:
    """Where the hand puts the borders of descenders, teeth and ascenders."""
    return np.cumsum([-100 * hand.deep, 100 * hand.deep, 3 * hand.low, 100 * hand.tall])


def wavy(x: np.ndarray, y: np.ndarray, hand: Hand) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in units, moved by waves of several lengths."""
    lengths = np.array([6, 7, 9, 12, 16, 22, 30, 45])
    waves = hand.noise.normal(0, 4.5 / lengths, (2, len(lengths)))
    phases = np.stack([x, y], 1)[:, :, None] * waves
    sizes = hand.noise.normal(0, 0.022 * hand.haste * lengths**0.85, (2, len(lengths)))
    shifts = np.sin(phases.sum(1) + hand.noise.uniform(0, 7, len(lengths)))
    return x + (shifts * sizes[0]).sum(1), y + (shifts * sizes[1]).sum(1)


def _warped(points: Stroke, hand: Hand) -> Stroke:
    """With the hand's proportions, slant and unsteadiness."""
    x, y = wavy(points.real, np.interp(points.imag, _ZONES, _heights(hand)), hand)
    x = x * hand.wide + (hand.slant + hand.normal(0.06) * np.sin(x / 9)) * y
    sway = hand.normal(1.2) * np.sin(x / hand.chance.uniform(15, 50) + hand.chance.uniform(0, 7))
    tilt = hand.normal(0.03) + (hand.normal(0.08) - 0.1 * hand.flourish) * min(
        40 / (np.ptp(x) + 1), 1
    )
    return x + 1j * (y + sway + tilt * x)


def _curved(points: Stroke, ends: np.ndarray, hand: Hand) -> Stroke:
    """A spline through the points of each stroke, in four steps from one to the next."""
    onward = np.diff(points, append=points[-1])
    onward[ends - 1] = 0
    before = np.roll(onward, 1)
    inside = (onward != 0) & (before != 0)
    # A quick hand cuts corners, and those of small shapes most.
    short = np.minimum(abs(onward), abs(before))
    cut = (onward / (abs(onward) + 1e-9) - before / (abs(before) + 1e-9)) * np.minimum(short, 1.5)
    points = points + 0.25 * hand.smoothing * cut * inside
    onward = np.diff(points, append=points[-1])
    onward[ends - 1] = 0
    before = np.roll(onward, 1)
    tangents = (onward / (abs(onward) + 1e-9) + before / (abs(before) + 1e-9)) * hand.roundness
    reach = np.minimum(abs(onward), 2 * np.where(inside, short, 9) + 0.5)
    knots = [points, tangents * reach, points + onward, np.roll(tangents, -1) * reach]
    return (np.stack(knots, 1)[:, :, None] * _HERMITE).sum(1).ravel()


def scanned(page: np.ndarray, width: int, hand: Hand) -> Mask:
    """Blurred, then cut at a level that wanders, as the pen's pressure does."""
    soft = cv2.GaussianBlur(page, (0, 0), 0.6 + 0.15 * width * hand.chance.random())
    if hand.hasty and hand.sometimes(0.55):
        soft = _coarsely_scanned(soft, width, hand)
    height, length = page.shape
    grain = hand.chance.choice([3, 8, 20])
    spread = 28 * hand.haste * hand.chance.random() * (1 + hand.sometimes(0.15))
    levels = hand.noise.normal(
        70 if width == 1 else 125, spread, (height // grain + 2, length // grain + 2)
    )
    mask = soft > cv2.resize(levels.clip(25, 250).astype(np.uint8), (length, height))
    return mask if mask.any() else page > 0  # a lone dot of a fine pen may vanish


def _coarsely_scanned(soft: np.ndarray, width: int, hand: Hand) -> np.ndarray:
    """Fewer pixels, ink that runs into the paper, and the ragged edges of its fibres."""
    zoom = hand.chance.uniform(0.75 if width <= 2 else 0.5, 1)
    small = cv2.resize(soft, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    spread = cv2.GaussianBlur(small, (0, 0), 0.3 + 0.3 * width * zoom * hand.chance.random())
    fibres = hand.noise.standard_normal(small.shape, np.float32) * hand.chance.uniform(0, 0.3)
    inked = (spread * (hand.chance.uniform(1, 1.35) + fibres)).clip(0, 255).astype(np.uint8)
    return cv2.resize(inked, soft.shape[::-1], interpolation=cv2.INTER_NEAREST)
