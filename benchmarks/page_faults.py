"""What happens to real pages, done to the RGB image of a clean one.

None of this is shared with the page synthesiser, so the page network has not learnt these pictures.
Each fault takes the page, another page and random numbers.
"""

import cv2
import numpy as np
from PIL import Image, ImageDraw

from fahr.drawing.pictures import font, glyphs_of


def show_through(page, other, random):
    back = cv2.resize(other[:, ::-1], page.shape[1::-1]).astype(np.float32)
    back = cv2.GaussianBlur(1 - back / np.median(back[::9, ::9], (0, 1)), (0, 0), 2.5).clip(0)
    return page * (1 - back * random.uniform(0.25, 0.4))


def blank_back(page, other, random):
    paper = np.broadcast_to(np.median(page[::9, ::9], (0, 1)).astype(np.float32), page.shape)
    return (show_through(paper, other, random) + paper) / 2


def on_a_desk(page, _, random):
    """In perspective and in light from one side. The wood is light or dark."""
    height, width = np.add(page.shape[:2], 600).tolist()
    grain = sum(
        cv2.resize(random.standard_normal((height // rows, 20), np.float32), (width, height))
        for rows in (5, 17)
    )
    wood = np.float32((170, 120, 75)) * random.uniform(0.35, 1.1) * (1 + 0.15 * grain[..., None])
    corners = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)]) * page.shape[1::-1]
    moved = corners + 300 + random.uniform(-70, 70, (4, 2))
    matrix = cv2.getPerspectiveTransform(np.float32(corners), np.float32(moved))
    lit = page * np.linspace(0.95, 0.7, page.shape[1], dtype=np.float32)[:, None]
    return cv2.warpPerspective(
        lit, matrix, (width, height), wood, borderMode=cv2.BORDER_TRANSPARENT
    )


def facing_strip(page, other, random):
    other = cv2.resize(other, page.shape[1::-1])
    paper = np.median(page[::9, ::9], (0, 1)).astype(np.uint8)
    margin, width = np.tile(paper, (len(page), 140, 1)), random.integers(250, 450)
    if random.random() < 0.5:
        joined, middle = np.hstack((other[:, -width:], margin, page)), width + 70
    else:
        joined, middle = np.hstack((page, margin, other[:, :width])), page.shape[1] + 70
    away = np.abs(np.arange(joined.shape[1], dtype=np.float32) - middle)
    return joined * (1 - random.uniform(0.4, 0.7) * np.exp(-away / 25))[:, None]


def stamped(page, _, random):
    face = Image.new("L", (460, 460))
    draw = ImageDraw.Draw(face)
    draw.ellipse((5, 5, 455, 455), outline=255, width=9)
    draw.ellipse((35, 35, 425, 425), outline=255, width=3)
    for y, words in ((140, "اداره ثبت"), (230, "برابر با اصل"), (320, "۴۰۷")):
        draw.text((230, y), glyphs_of(words), 255, font(62), "mm")
    cover = np.zeros(page.shape[:2], np.float32)
    top, left = (int(random.uniform(0.1, 0.6) * (side - 460)) for side in cover.shape)
    cover[top : top + 460, left : left + 460] = np.asarray(face.rotate(random.uniform(-25, 25), 2))
    inks = (0.25, 0.8, 0.75), (0.75, 0.65, 0.25), (0.5, 0.75, 0.3)  # red, blue and violet
    return page * (1 - cover[..., None] / 255 * np.float32(inks[random.integers(3)]))


def low_resolution(page, *_):
    """A third: 100 dots to the inch, of a scan at 300."""
    return cv2.resize(page, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)


def ruled(page, _, random):
    lines = np.arange(len(page)) % random.integers(70, 110) < 3
    return page * (1 - lines[:, None, None] * np.float32((0.6, 0.45, 0.2)))


FAULTS = {
    "clean": lambda page, *_: page,
    "show-through": show_through,
    "blank-back": blank_back,
    "desk": on_a_desk,
    "facing-strip": facing_strip,
    "stamp": stamped,
    "low-resolution": low_resolution,
    "ruled": ruled,
}


def with_fault(name: str, page: np.ndarray, other: np.ndarray, seed: int) -> bytes:
    """As a JPEG file, with a little noise."""
    random = np.random.default_rng(seed)
    image = FAULTS[name](page, other, random).astype(np.float32)
    image += 2 * random.standard_normal((*image.shape[:2], 1), np.float32)
    pixels = image.clip(0, 255).astype(np.uint8)[..., ::-1]
    return cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
