"""Tell ink from ground, whichever is darker and however the page is lit."""

import cv2
import numpy as np

from fahr.imaging.decode import Pixels
from fahr.imaging.pieces import Mask, Pieces, pen_width

SOLID_DOT = 15  # a dark image with a side no longer than this is a tight crop of ink
SMALLEST_PAGE = 400

# Darkness is the share of the paper's light that a pixel lacks, in 255ths.
FAINTEST = 15  # ink has at least this much
DARKEST_STAIN = 50  # what has more than this is ink, however mottled the paper


def binarize(grey: Pixels) -> Mask:
    """True where there is ink; all False for a blank page."""
    low, high = int(grey.min()), int(grey.max())
    if high - low < 8:
        return np.full(grey.shape, high < 128 and min(grey.shape) <= SOLID_DOT)
    dark = grey == low
    if np.count_nonzero(dark) + np.count_nonzero(grey == high) < grey.size:
        counts = _histogram(grey)
        dark_tone, light_tone, separation = _two_tones(counts)
        # A shadow also gives two tones, but with less contrast, or in a large photograph.
        crisp = separation > 0.85 and light_tone - dark_tone > 160 and grey.size < 1e6
        if not crisp and (min(grey.shape) > 24 or separation < 0.7 or max(grey.shape) > 48):
            inverse = _quantile(counts, 0.5) <= 140 and _strokes_are_light(grey)
            return _against_paper(255 - grey if inverse else grey)
        dark = grey < int(np.ceil((dark_tone + light_tone) / 2))
    return dark if _is_ink(dark) else ~dark


def _histogram(pixels: np.ndarray) -> np.ndarray:
    return cv2.calcHist([pixels], [0], None, [256], [0, 256]).ravel().astype(float)


def _quantile(counts: np.ndarray, share: float, above: float = -1) -> float:
    """Of the levels over `above`, each taken as spread evenly over its width."""
    below = np.append(0, np.where(np.arange(256) > above, counts, 0).cumsum())
    return float(np.interp(share * below[-1], below, np.arange(257) - 0.5))


def _two_tones(counts: np.ndarray) -> tuple[float, float, float]:
    """Otsu's two class means, and the share of the variance that lies between them."""
    shares, levels = counts / counts.sum(), np.arange(256)
    weight, moment = shares.cumsum(), (shares * levels).cumsum()
    mean = moment[-1]
    between = (mean * weight - moment) ** 2 / np.maximum(weight * (1 - weight), 1e-12)
    cut = between.argmax()
    dark, light = moment[cut] / weight[cut], (mean - moment[cut]) / (1 - weight[cut])
    return dark, light, between[cut] / (shares @ (levels - mean) ** 2)


def _is_ink(dark: Mask) -> bool:
    """Whether the dark one of two tones is the writing."""
    share = np.count_nonzero(dark) / dark.size
    if min(share, 1 - share) < 0.13 and min(dark.shape) > 24 and max(dark.shape) > 48:
        return bool(share < 0.5)
    rarer = dark if share < 0.5 else ~dark
    page = min(dark.shape) >= SMALLEST_PAGE  # its border may be the only dark thing, and thick
    if min(share, 1 - share) < 0.42 and (page or pen_width(rarer) < 0.12 * min(dark.shape) - 1.5):
        return bool(share < 0.5)
    # A bold glyph can fill most of a tight crop. Its ground lies at the rim, in several pieces.
    rim = np.concatenate((dark[0], dark[-1], dark[:, 0], dark[:, -1])).mean()
    corners = dark[[0, 0, -1, -1], [0, -1, 0, -1]].mean()
    pieces = len(Pieces.of(dark)) - len(Pieces.of(~dark))
    return bool(rim + corners + 0.2 * np.clip(pieces, -2, 2) < 1.03)  # a tie goes to dark ink


def _strokes_are_light(grey: Pixels) -> bool:
    """Strokes are rare and far from the local median, so they skew the differences their way."""
    step = 1 + int(grey.size**0.25 / 8)  # a sample will do
    sample = np.ascontiguousarray(grey[::step, ::step])
    ground = cv2.medianBlur(sample, min(max(15, min(sample.shape) // 5), 255) | 1)
    difference = sample.astype(np.float32) - ground
    return float((difference * difference * difference).sum()) > 0


def _against_paper(grey: Pixels) -> Mask:
    """Dark strokes. Each look finds the pen's width, so that the next can follow shadows closer."""
    smooth = cv2.GaussianBlur(grey, (0, 0), 0.6 + min(grey.shape) / 2000)
    reach = max(10, min(min(grey.shape) // 6, 50 + min(grey.shape) // 40))
    while True:
        darkness, floor = _darkness(smooth, reach)
        counts = _histogram(darkness)
        if not counts[int(floor) + 1 :].any():
            return np.zeros(grey.shape, bool)
        pen = pen_width(darkness > int(_quantile(counts, 0.98, floor) / 2))
        if (closer := max(10, round(2.5 * pen))) > 0.8 * reach:
            break
        reach = closer
    # A stroke ends at half the darkness of its own core, however hard the pen was pressed there.
    core = cv2.dilate(darkness, _square(round(pen / 2) + 1))
    ink = (darkness > core // 2) & (core > int(max(floor, 0.3 * _quantile(counts, 0.8, floor))))
    # A stain is both paler than the ink and wider than the pen.
    narrow = cv2.morphologyEx(darkness, cv2.MORPH_OPEN, _square(round(0.8 * pen) + 1)) <= core // 3
    return ink & (narrow | (core > int(0.6 * _quantile(counts, 0.98, floor))))


def _darkness(grey: np.ndarray, reach: int) -> tuple[np.ndarray, float]:
    """Each pixel's darkness beyond the usual, and how much of it noise and stains explain."""
    widened = cv2.copyMakeBorder(grey, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
    paper = cv2.morphologyEx(widened, cv2.MORPH_CLOSE, _square(reach))[reach:-reach, reach:-reach]
    darkness = cv2.divide(paper - grey, paper.clip(int(paper.max()) // 3 + 1), scale=255)
    step = 1 + min(grey.shape) // 300
    sample = np.ascontiguousarray(darkness[::step, ::step])
    counts = _histogram(sample)
    middle = _quantile(counts, 0.5)
    floor = 5.5 * (middle - _quantile(counts, 0.16))
    if floor > DARKEST_STAIN and sample.shape[1] > 2:  # noise, unlike a stain, is fine-grained
        grain = _quantile(_histogram(cv2.absdiff(sample[:, 2:], sample[:, :-2])), 0.5)
        floor = min(floor, max(DARKEST_STAIN, 5.5 * grain))
    usual = max(round(middle), 0)
    return darkness.clip(usual) - usual, min(max(floor, FAINTEST), 255)


def _square(reach: int) -> np.ndarray:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)
