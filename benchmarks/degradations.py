"""The ways in which a clean word reaches us. Each takes a mask and gives the bytes of a file."""

from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage


def saved(pixels, kind="PNG", mode=None, **options) -> bytes:
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    stream = BytesIO()
    (image.convert(mode) if mode else image).save(stream, kind, **options)
    return stream.getvalue()


def grey(mask):
    return np.where(mask, 0, 255).astype(np.uint8)


def transparent(mask, _):
    return saved(np.dstack([np.zeros((*mask.shape, 3), np.uint8), grey(~mask)]))


def turned_by_exif(mask, _):
    exif = Image.Exif()
    exif[274] = 6
    return saved(np.rot90(grey(mask)), exif=exif)


LOSSLESS = {
    "fax TIFF, white is zero": lambda mask, _: saved(
        ~mask, "TIFF", compression="group4", tiffinfo={262: 0}
    ),
    "16-bit TIFF": lambda mask, _: saved(grey(mask).astype(np.uint16) * 257, "TIFF"),
    "CMYK TIFF": lambda mask, _: saved(grey(mask), "TIFF", "CMYK"),
    "palette GIF": lambda mask, _: saved(grey(mask), "GIF", "P"),
    "lossless WebP": lambda mask, _: saved(grey(mask), "WEBP", lossless=True, method=0),
    "black on a transparent ground": transparent,
    "turned, with EXIF orientation": turned_by_exif,
    "light ink on dark": lambda mask, _: saved(grey(~mask)),
    "wide clean margins": lambda mask, _: saved(grey(np.pad(mask, 100))),
}


def _page(mask, chance, least=15, most=40):
    """The mask with a different margin on each side."""
    return np.pad(mask, chance.integers(least, most, (2, 2)))


def _texture(chance, shape, grain):
    """Smooth noise of unit deviation."""
    noise = ndimage.gaussian_filter(chance.standard_normal(shape, np.float32), grain)
    return noise / noise.std()


def _camera(pixels, chance, noise, quality):
    noisy = pixels + noise * chance.standard_normal(pixels.shape, np.float32)
    return saved(noisy.clip(0, 255).astype(np.uint8), "JPEG", quality=quality)


def pencil(mask, chance):
    """About 55 grey levels darker than the paper, with grain and changing pressure."""
    page = _page(mask, chance)
    pressure = 1 + 0.15 * _texture(chance, page.shape, 8) + 0.2 * _texture(chance, page.shape, 0.6)
    graphite = ndimage.gaussian_filter(page * pressure, 0.6)
    return _camera(235 - 55 * graphite, chance, 3, 90)


def _photographed(mask, chance, paper, ink, shadow):
    """Light falls to half across the page, in any direction."""
    cover = ndimage.gaussian_filter(_page(mask, chance).astype(np.float32), 0.8)[..., None]
    y, x = np.indices(cover.shape[:2])
    ramps = [x * np.cos(angle) + y * np.sin(angle) for angle in chance.uniform(0, 2 * np.pi, 2)]
    light = 1 - 0.5 * (ramps[0] - ramps[0].min()) / np.ptp(ramps[0])
    light *= 1 - shadow * (1 + np.tanh((ramps[1] - ramps[1].mean()) / 4)) / 2
    return _camera((np.array(paper) * (1 - cover) + ink * cover) * light[..., None], chance, 4, 85)


def blue_pen(mask, chance, shadow=0.0):
    return _photographed(mask, chance, (240, 225, 180), (40, 60, 160), shadow)


def chalk(mask, chance):
    return _photographed(mask, chance, (40, 70, 55), (230, 230, 220), 0)


def dust(mask, chance):
    """Forty specks of 1 to 4 pixels across, anywhere on the page."""
    image = Image.fromarray(grey(_page(mask, chance, 100, 200)))
    for x, y, size in chance.integers(0, (*image.size, 4), (40, 3)).tolist():
        ImageDraw.Draw(image).rounded_rectangle((x, y, x + size, y + size), size // 3, 0)
    return saved(image)


def _ruled(page, chance, lines):
    """Lines 1 to 3 pixels thick, on a page that lies up to a degree askew."""
    image, width = Image.fromarray(grey(page)), int(chance.integers(1, 4))
    skew = np.tan(np.radians(chance.uniform(-1, 1)))
    middle_y, middle_x = np.array(page.shape) / 2
    for line in lines:
        ends = [(x - skew * (y - middle_y), y + skew * (x - middle_x)) for x, y in line]
        ImageDraw.Draw(image).line(np.rint(ends).ravel().tolist(), 0, width)
    return saved(image)


def rule_through(mask, chance):
    """At the row with most ink, where the writer would have had it, or a little below."""
    page = _page(mask, chance)
    y = ndimage.uniform_filter1d(page.sum(1), 5).argmax() + chance.integers(0, 8)
    return _ruled(page, chance, [[(0, y), (page.shape[1], y)]])


def rule_below(mask, chance):
    page = _page(mask, chance)
    y = np.flatnonzero(page.any(1))[-1] + chance.integers(-8, 10)
    return _ruled(page, chance, [[(0, y), (page.shape[1], y)]])


def box_corner(mask, chance):
    """Two sides of a box, which the word may touch."""
    page = _page(mask, chance)
    rows, columns = np.flatnonzero(page.any(1)), np.flatnonzero(page.any(0))
    (height, width), gaps = page.shape, chance.integers(-3, 12, 2)
    x, far_x = [(columns[0] - gaps[0], width), (columns[-1] + gaps[0], 0)][chance.integers(2)]
    y, far_y = [(rows[0] - gaps[1], height), (rows[-1] + gaps[1], 0)][chance.integers(2)]
    return _ruled(page, chance, [[(far_x, y), (x, y), (x, far_y)]])


def enlarged(mask, chance):
    image = Image.fromarray(grey(_page(mask, chance)))
    image = image.resize((3 * image.width, 3 * image.height), Image.Resampling.BICUBIC)
    return saved(image.filter(ImageFilter.GaussianBlur(1)), "JPEG", quality=90)


DEGRADED = {
    "JPEG at quality 30": lambda mask, _: saved(grey(mask), "JPEG", quality=30),
    "faint pencil": pencil,
    "blue pen, tinted paper, uneven light": blue_pen,
    "the same, with a shadow's edge": lambda mask, chance: blue_pen(mask, chance, shadow=0.35),
    "light ink on dark, uneven light": chalk,
    "dust in wide margins": dust,
    "a ruled line under the word": rule_below,
    "a ruled line through the word": rule_through,
    "a corner of a form's box": box_corner,
    "three times the resolution": enlarged,
}
