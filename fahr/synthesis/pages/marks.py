"""Layers of what is on paper but is not to be read: ruling, frames, ornament, stamps, dirt."""

import math

import cv2
import numpy as np

from fahr.synthesis.pages.chance import Chance
from fahr.synthesis.pages.lettering import (
    ALEF,
    FINE,
    Style,
    blank_canvas,
    layer_of,
    paste,
    scaled,
)


def ruling(chance: Chance, pitch: float) -> np.ndarray:
    """Of lined paper, squared paper or a table: whole, dashed or dotted."""
    canvas, kind = blank_canvas(chance), chance.choice(["lined", "lined", "squared", "table"])
    width = chance.choice([1, 1, 1, 2, 2, 3, 4] if kind != "squared" else [1, 1, 2])
    step = FINE * (chance.uniform(12, 36) if kind == "squared" else pitch)
    if kind == "table":
        step *= chance.uniform(1, 2.5)
    across = {"lined": chance.uniform(1, 4) * len(canvas), "squared": step}
    slope = chance.gauss(0, 0.01)
    for y in np.arange(chance.uniform(0, step), len(canvas), step):
        _line(canvas, -9, y, len(canvas) + 9, y + slope * len(canvas), width)
    if kind != "squared" and chance.sometimes(0.25):
        period = chance.uniform(5, 16)
        canvas[:, np.arange(len(canvas)) % period > period * chance.uniform(0.25, 0.7)] = 0
    x = chance.uniform(0, across.get(kind, step))
    while x < len(canvas):
        _line(canvas, x, -9, x - slope * len(canvas), len(canvas) + 9, width)
        x += across.get(kind) or FINE * chance.uniform(25, 150)
    return layer_of(canvas) * (1 + chance.uniform(0, 0.25) * chance.noise(30)).clip(0, 1)


def frame(chance: Chance) -> tuple[np.ndarray, np.ndarray]:
    """Rectangles one inside another, and the band between the first and the last."""
    canvas, band = blank_canvas(chance), blank_canvas(chance)
    side = len(canvas)
    box = np.array([chance.uniform(-0.7, 0.35) for _ in range(4)]) * side
    box[2:] = side - box[2:]
    cv2.rectangle(band, *_corners(box), 255, -1)
    for _ in range(chance.randint(1, 4)):
        box += np.array([1, 1, -1, -1]) * chance.log_uniform(5, 40)
        cv2.rectangle(canvas, *_corners(box), 255, chance.choice([1, 1, 2, 3, 6, 10]))
    cv2.rectangle(band, *_corners(box), 0, -1)
    return layer_of(canvas), layer_of(band)


def ornament(chance: Chance) -> np.ndarray:
    """(side, side, 3): a painted pattern with mirror symmetry, or a picture."""
    size = chance.log_uniform(5, 25)
    field = chance.cloud(size)
    if chance.sometimes(0.7):
        tile = chance.randint(12, 60)
        field = np.pad(field[:tile, :tile], (0, chance.side - tile), "symmetric")
    paints = [
        (0.1, 0.2, 0.6),
        (0.75, 0.6, 0.3),
        (0.7, 0.2, 0.15),
        (0.9, 0.85, 0.7),
        (0.2, 0.2, 0.2),
    ]
    palette = np.stack([chance.near(paint, 0.1) for paint in chance.choices(paints, k=4)])
    return cv2.blur(palette.take(np.digitize(field, [-0.7, 0, 0.7]), 0), (2, 2))


def stamp(chance: Chance, style: Style) -> np.ndarray:
    """Round, oval or square, with text across it and around its rim, and unevenly inked."""
    radius = round(FINE * chance.uniform(42, 130))
    face: np.ndarray = np.zeros((2 * radius + 1,) * 2, np.uint8)
    middle, is_round = (radius, radius), chance.sometimes(0.72)
    squeeze = chance.uniform(0.5, 0.8) if not is_round or chance.sometimes(0.25) else 1
    has_rim = is_round and chance.sometimes(0.45)
    inner = round(radius * (chance.uniform(0.6, 0.72) if has_rim else chance.uniform(0.82, 0.92)))
    rows = chance.randint(1, 3) if has_rim else chance.randint(2, 4)
    alef = inner * chance.uniform(0.55, 1.1) / (rows + 0.5)
    for row in range(rows):
        y = (row - (rows - 1) / 2) * 1.5 * inner / rows
        room = round(1.7 * math.sqrt(inner**2 - is_round * (abs(y) + alef / 2) ** 2))
        text = scaled(chance.choice([*style.lines, *style.words[:2]]), alef / ALEF)[:, :room]
        paste(face, text, radius - text.shape[1] / 2, radius + y - len(text) / 2)
    if has_rim:
        face = np.maximum(face, _around_rim(chance.choice(style.lines), inner, radius))
    if chance.sometimes(0.3):  # light lettering
        face = cv2.erode(face, np.ones((2, 2), np.uint8))
    widths = [chance.randint(2, 4 + radius // 24), chance.randint(1, 5)]
    rings = zip((radius - widths[0], inner), widths, strict=True)
    for reach, width in list(rings)[: 1 + (has_rim or chance.sometimes(0.6))]:
        if is_round:
            cv2.circle(face, middle, reach, 255, width, cv2.LINE_AA)
        else:
            cv2.rectangle(face, (radius - reach,) * 2, (radius + reach,) * 2, 255, width)
    canvas = blank_canvas(chance)
    degrees = chance.uniform(-180, 180) if chance.sometimes(0.2) else chance.gauss(0, 18)
    matrix = cv2.getRotationMatrix2D((0, 0), degrees, 1) * (1, squeeze, 1)
    matrix[:, 2] = chance.arrays.uniform(0.15, 0.85, 2) * len(canvas) - matrix[:, :2] @ middle
    layer = layer_of(cv2.warpAffine(face, matrix, canvas.shape))
    unevenness = chance.choice([0, 0, 0.15, 0.3]) * (chance.noise(2) + chance.noise(50))
    return layer * (0.95 + unevenness).clip(0, 1)


def flourishes(chance: Chance, alef: float) -> np.ndarray:
    """Rings and underlines by the writer's own pen."""
    canvas = blank_canvas(chance)
    for _ in range(chance.randint(1, 2)):
        centre = chance.arrays.integers(len(canvas), size=2).tolist()
        axes = [round(FINE * alef * chance.uniform(*span)) for span in ((0.9, 2.5), (0.7, 1.2))]
        end = chance.choice([360, 340, 150])
        cv2.ellipse(canvas, centre, axes, chance.gauss(0, 10), 0, end, 255, 2, cv2.LINE_AA)
    return layer_of(canvas)


def stains(chance: Chance) -> np.ndarray:
    """Soft spots, or dried water with a darker edge."""
    depth = chance.cloud(chance.log_uniform(12, 120)) - chance.uniform(0.6, 1.6)
    if chance.sometimes(0.6):
        return depth.clip(0, 1)
    return (depth * 12).clip(0, 1) * (0.4 + 0.6 * np.exp(-6 * np.abs(depth)))


def dirt(chance: Chance) -> np.ndarray:
    """Fine dust, or a few blots and punched holes."""
    canvas, dusty = blank_canvas(chance), chance.sometimes(0.5)
    for _ in range(chance.randint(5, 120) if dusty else chance.randint(1, 3)):
        centre = chance.arrays.integers(len(canvas), size=2).tolist()
        radius = chance.randint(0, 1) if dusty else chance.randint(12, 30)
        axes = radius, round(radius * chance.choice([1, chance.uniform(0.6, 1.4)]))
        cv2.ellipse(canvas, centre, axes, chance.uniform(0, 180), 0, 360, 255, -1)
    return layer_of(canvas)


def _around_rim(line: np.ndarray, inner: int, radius: int) -> np.ndarray:
    text = scaled(line, 0.45 * (radius - inner) / ALEF)
    polar = np.zeros((round(math.pi * (inner + radius)), radius), np.uint8)
    for start in (0, len(polar) // 2):
        paste(polar, np.rot90(text, -1), (inner + radius - len(text)) / 2 - 3, start)
    size, flags = (2 * radius + 1,) * 2, cv2.WARP_INVERSE_MAP | cv2.WARP_FILL_OUTLIERS
    return cv2.warpPolar(polar, size, (radius, radius), radius, flags | cv2.INTER_LINEAR)


def _line(canvas: np.ndarray, x0: float, y0: float, x1: float, y1: float, width: int) -> None:
    cv2.line(canvas, *_corners(np.array([x0, y0, x1, y1])), 255, width, cv2.LINE_AA)


def _corners(box: np.ndarray) -> tuple[list[int], list[int]]:
    first, second = box.round().astype(int).reshape(2, 2).tolist()
    return first, second
