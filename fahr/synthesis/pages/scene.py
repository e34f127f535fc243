"""Where a sheet lies: on a desk, in a scanner or in a book, and in what light.

What adds something beside the sheet returns that as a layer.
"""

import numpy as np

from fahr.synthesis.pages.chance import Chance
from fahr.synthesis.pages.sheet import Sheet

_WOODS = [(0.65, 0.47, 0.3), (0.8, 0.66, 0.48), (0.4, 0.25, 0.16), (0.55, 0.3, 0.2)]


def add_desk(chance: Chance, sheet: Sheet) -> np.ndarray:
    """Beyond an edge or a corner of the sheet, which may be torn, and may have others under it."""
    angle, half = chance.square_angle(0.08), chance.side / 2
    beyond = chance.distance(angle, chance.uniform(-1.1, 0.95) * half)
    if chance.sometimes(0.4):
        other = chance.distance(angle + chance.gauss(np.pi / 2, 0.06), chance.uniform(0, 1) * half)
        beyond = np.maximum(beyond, other)
    if chance.sometimes(0.3):
        beyond += chance.uniform(0.5, 7) * chance.cloud(chance.log_uniform(15, 90))
        browning = chance.uniform(0, 0.5) * np.exp(-np.abs(beyond) / chance.log_uniform(2, 25))
        sheet.lay(browning, chance.near((0.7, 0.85, 1)), None)
    desk = _surface(chance)
    if chance.sometimes(0.25):  # the edges of a book's other leaves
        places = np.arange(0, chance.uniform(4, 30), chance.uniform(1, 3))
        tones = chance.arrays.uniform(0.45, 1, len(places))
        leaves = np.interp(beyond, places, tones).astype(np.float32)
        ground = np.median(sheet.light[:, ::8, ::8], (1, 2), keepdims=True)
        desk = np.where(beyond < places[-1], ground * leaves, desk)
    if chance.sometimes(0.6):  # the sheet's shadow
        desk *= 1 - chance.uniform(0.1, 0.7) * np.exp(-np.abs(beyond) / chance.log_uniform(1, 8))
    outside = (beyond + 0.5).clip(0, 1)
    sheet.cover(outside, desk)
    return outside


def add_gutter(chance: Chance, sheet: Sheet) -> np.ndarray:
    """The shadow between a book's two pages. Both have a margin there."""
    beside = chance.distance(chance.square_angle(), chance.uniform(0, 0.45) * chance.side)
    width, away = chance.log_uniform(2, 22), np.abs(beside)
    margin = (away < chance.uniform(4, 14) + width * chance.uniform(0.5, 2)).astype(np.float32)
    sheet.cover(margin, np.median(sheet.light[:, ::8, ::8], (1, 2), keepdims=True))
    spread = np.where(beside > 0, width, width * chance.log_uniform(0.5, 2)).astype(np.float32)
    shadow = chance.uniform(0.25, 0.85) * np.exp(-((away / spread) ** chance.choice([1, 1, 2])))
    seam = chance.uniform(0, 0.6) * chance.sometimes(0.6) * np.exp(-away / chance.uniform(0.7, 2))
    sheet.light *= (1 - shadow) * (1 - seam)
    return (away < 5 + width / 4).astype(np.float32)


def add_fold(chance: Chance, sheet: Sheet) -> None:
    """A crease, with more light on one side. Writing runs across it."""
    angle = chance.square_angle() if chance.sometimes(0.7) else chance.uniform(0, 2 * np.pi)
    beside = chance.distance(angle, chance.uniform(0, 0.45) * chance.side) + chance.noise(40)
    crease = np.exp(-np.abs(beside) / chance.uniform(0.6, 2)) * (1 + 0.4 * chance.noise(8)).clip(0)
    slope = (beside > 0) * np.exp(-np.abs(beside) / chance.log_uniform(8, 150))
    sheet.light *= (1 - chance.uniform(0.03, 0.3) * crease) * (1 - chance.uniform(0, 0.2) * slope)


def add_lighting(chance: Chance, sheet: Sheet) -> None:
    """Uneven and coloured, sometimes with the shadow of a hand or a phone."""
    light = chance.uniform(0.6, 1) * (1 + chance.uniform(0, 0.1) * chance.noise(chance.side))
    if chance.sometimes(0.4):
        edge = chance.distance(chance.uniform(0, 2 * np.pi), chance.uniform(-80, 100))
        edge += chance.uniform(0, 25) * chance.noise(120)
        light *= 1 - chance.uniform(0.05, 0.3) * (1 + np.tanh(edge / chance.log_uniform(1.5, 30)))
    sheet.light *= chance.near((0.97, 0.96, 0.94), 0.04)[:, None, None] * light


def _surface(chance: Chance) -> np.ndarray:
    """(3, side, side): wood, cloth, stone, or the plain lid or bed of a scanner."""
    kind = chance.choice(["wood", "wood", "wood", "cloth", "stone", "plain", "plain"])
    colour = chance.near((chance.uniform(0.1, 0.9),) * 3, chance.choice([0.01, 0.05, 0.2]))
    contrast = chance.log_uniform(0.05, 0.35)
    if kind == "wood":
        colour = chance.near(chance.choice(_WOODS), 0.04) if chance.sometimes(0.8) else colour
        length, width = chance.log_uniform(12, 200), chance.log_uniform(1.3, 7)
        texture = chance.noise(length, width) + chance.random() * chance.noise(length / 3, 1.3)
        if chance.sometimes(0.4):  # growth rings
            rings = chance.distance(np.pi / 2, 0) / width + 3 * chance.noise(150, 50)
            texture = 0.5 * texture - 3 * np.sin(rings / 2) ** 8
        texture = texture.T if chance.sometimes(0.5) else texture
    elif kind == "cloth":
        angle, period = chance.uniform(0, np.pi), chance.log_uniform(0.5, 8)
        warp, weft = (np.sin(chance.distance(angle + a, 0) / period) for a in (0, np.pi / 2))
        texture = np.tanh(3 * warp) + chance.random() * np.tanh(3 * weft) + 0.5 * chance.noise(1.5)
    elif kind == "stone":
        texture = chance.cloud(chance.log_uniform(4, 70))
        if chance.sometimes(0.4):  # veins
            texture = 0.5 * texture - 3 * np.exp(-10 * np.abs(texture))
    else:
        colour = chance.near((chance.choice([0.03, 0.08, 0.2, 0.6, 1]),) * 3, 0.01)
        texture = 0.1 * chance.noise(2)
    return colour[:, None, None] * (1 + contrast * texture).clip(0.05)
