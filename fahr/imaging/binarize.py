"""Tell ink from ground, whichever is darker and however the page is lit."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fahr.imaging.decode import Pixels

Mask = NDArray[np.bool_]

NEIGHBOURS = np.ones((3, 3), bool)
SOLID_DOT = 15  # a dark image with a side no longer than this is a tight crop of ink
FAINTEST = 0.06  # ink takes away at least this share of the paper's light


def binarize(grey: Pixels) -> Mask:
    """True where there is ink; all False for a blank page."""
    low, high = int(grey.min()), int(grey.max())
    if high - low < 8:
        return np.full(grey.shape, high < 128 and min(grey.shape) <= SOLID_DOT)
    dark = grey == low
    if np.count_nonzero(dark) + np.count_nonzero(grey == high) < grey.size:
        dark_tone, light_tone, separation = _two_tones(grey)
        # A shadow also gives two tones, but with less contrast, or in a large photograph.
        crisp = separation > 0.85 and light_tone - dark_tone > 160 and grey.size < 1e6
        if not crisp and (min(grey.shape) > 24 or separation < 0.7 or max(grey.shape) > 48):
            return _against_paper(255 - grey if _strokes_are_light(grey) else grey)
        dark = grey < (dark_tone + light_tone) / 2
    return dark if _is_ink(dark) else ~dark


def pen_width(mask: Mask) -> float:
    """The mean width of the strokes: twice their area over their outline."""
    edges = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    outline = edges * np.pi / 4  # pixel edges overstate a slanted outline
    return min(2 * np.count_nonzero(mask) / max(outline, 1), *mask.shape)


def _two_tones(grey: Pixels) -> tuple[float, float, float]:
    """Otsu's two class means, and the share of the variance that lies between them."""
    shares = np.bincount(grey.ravel(), minlength=256) / grey.size
    levels = np.arange(256)
    weight, moment = shares.cumsum(), (shares * levels).cumsum()
    mean = moment[-1]
    between = (mean * weight - moment) ** 2 / np.maximum(weight * (1 - weight), 1e-12)
    cut = between.argmax()
    dark, light = moment[cut] / weight[cut], (mean - moment[cut]) / (1 - weight[cut])
    return dark, light, between[cut] / (shares @ (levels - mean) ** 2)


def _is_ink(dark: Mask) -> bool:
    """Whether the dark one of two tones is the writing."""
    share = np.count_nonzero(dark) / dark.size
    rarer = dark if share < 0.5 else ~dark
    if min(share, 1 - share) < 0.42 and pen_width(rarer) < 0.12 * min(dark.shape) - 1.5:
        return bool(share < 0.5)
    # A bold glyph can fill most of a tight crop. Its ground lies at the rim, in several pieces.
    rim = np.concatenate((dark[0], dark[-1], dark[:, 0], dark[:, -1])).mean()
    corners = dark[[0, 0, -1, -1], [0, -1, 0, -1]].mean()
    pieces = ndimage.label(dark, NEIGHBOURS)[1] - ndimage.label(~dark, NEIGHBOURS)[1]
    return bool(rim + corners + 0.2 * np.clip(pieces, -2, 2) < 1.03)  # a tie goes to dark ink


def _strokes_are_light(grey: Pixels) -> bool:
    """Strokes are rare and far from the local median, so they skew the differences their way."""
    if np.median(grey) > 140:
        return False
    step = 1 + int(grey.size**0.25 / 8)  # a sample will do
    ground = sample = grey[::step, ::step].astype(np.float32)
    for axis in (0, 1):
        ground = ndimage.median_filter(ground, max(15, min(sample.shape) // 5), axes=axis)
    return float(((sample - ground) ** 3).sum()) > 0


def _against_paper(grey: Pixels) -> Mask:
    """Dark strokes. A first look finds the pen's width, so that a second can follow shadows."""
    smooth = ndimage.gaussian_filter(grey, 0.6 + min(grey.shape) / 2000, output=np.float32)
    reach = max(10, min(grey.shape) // 6)
    darkness, floor = _darkness(smooth, reach)
    if darkness.max() <= floor:
        return np.zeros(grey.shape, bool)
    pen = pen_width(darkness > np.percentile(darkness[darkness > floor], 98) / 2)
    if (closer := max(10, round(2.5 * pen))) < reach:
        darkness, floor = _darkness(smooth, closer)
    # A stroke ends at half the darkness of its own core, however hard the pen was pressed there.
    core = ndimage.maximum_filter(darkness, 2 * round(pen / 2) + 3)
    depth = np.percentile(darkness[darkness >= min(floor, darkness.max())], 80)
    return (darkness > core / 2) & (core > max(floor, 0.3 * depth))


def _darkness(grey: NDArray[np.float32], reach: int) -> tuple[NDArray[np.float32], float]:
    """The share of the paper's light that each pixel lacks, and how much of it noise explains."""
    widened = np.pad(grey, reach, "edge")
    paper = ndimage.grey_closing(widened, 2 * reach + 1)[reach:-reach, reach:-reach]
    darkness = (paper - grey) / np.maximum(paper, paper.max() / 3 + 1)
    step = 1 + min(grey.shape) // 300
    lower, middle = np.percentile(darkness[::step, ::step], [16, 50]).tolist()
    return darkness - middle, max(5.5 * (middle - lower), FAINTEST)
