"""Tell ink from ground, whichever is darker and however the page is lit."""

import cv2
import numpy as np

from fahr.imaging.components import ConnectedComponents, Mask, pen_width
from fahr.imaging.decode import Pixels
from fahr.imaging.morphology import dilated, eroded, run_lengths

# Sides of the image, in pixels.
SOLID_DOT = 15  # a dark image with a side no longer than this is a tight crop of ink
GLYPH_SIDES = 24, 48  # shorter and longer: a smaller image shows too little paper to judge by
SMALLEST_PAGE = 400
LARGEST_CRISP = 1e6  # pixels in all
THINNEST_PEN = 1.5  # pixels

# Contrasts, in grey levels.
MIN_CONTRAST = 8  # an image with less has one tone
CRISP_CONTRAST = 160
DARK_GROUND = 140  # the lightest median of an image whose strokes may be the light part

# Otsu's separability: the share of the variance that lies between the two tones.
CRISP, CRISP_GLYPH = 0.85, 0.7

# Which of two tones is the ink.
RARE, RARE_IF_THIN = 0.13, 0.42  # of the image: a rarer tone is the ink
THIN = 0.12, 1.5  # a pen narrower than this share of the shorter side, less so many pixels
COMPONENT_VOTE = 0.2  # for each further component of a tone; the rim and the corners have 1 each
GROUND_VOTES = 1.03  # a tie goes to dark ink

# Darkness is the share of the paper's light that a pixel lacks, in 255ths.
FAINTEST = 15  # ink has at least this much
DARKEST_STAIN = 50  # what has more than this is ink, however mottled the paper
NOISE_DEVIATIONS = 5.5  # standard deviations of the paper's darkness that are still noise
USUAL_INK, DARKEST_INK = 0.8, 0.98  # quantiles of the darkness above the noise
PALEST_CORE = 0.3  # of the usual ink's darkness
PALEST_BLOT = 0.6  # of the darkest ink's: what is wide and paler is a stain

BLUR = 0.6, 2000  # standard deviation: pixels, and one more in so many of the shorter side
MIN_PAPER_REACH = 10  # pixels around each one, in which the paper's brightness is looked for
PAPER_REACH = 2.5  # the same in pen widths
FIRST_PAPER_REACH = (0, 6), (50, 40)  # before the pen is known: the lesser of two, each as `BLUR`
SETTLED = 0.8  # of the last reach: the next is not worth another look
STAIN_RADIUS = 0.8  # pen widths
NARROW = 3  # a stroke is this many times darker than what is as wide as a stain there

# Where the pen ran dry or was hardly pressed.
FADED, MIN_FADED = 0.7, 0.06  # of the firm strokes' median darkness; the share of them below it
FAINT_STROKE = 0.5  # of the usual ink's darkness, at the most
SHORTEST_FAINT = 1.5  # pen widths
MAX_STRAY = 0.25  # of the pale lines' pixels may belong to no such stroke


def binarize(grey: Pixels) -> Mask:
    """True where there is ink; all False for a blank page."""
    low, high = int(grey.min()), int(grey.max())
    if high - low < MIN_CONTRAST:
        return np.full(grey.shape, high < 128 and min(grey.shape) <= SOLID_DOT)
    dark = grey == low
    if np.count_nonzero(dark) + np.count_nonzero(grey == high) < grey.size:
        counts = _histogram(grey)
        dark_tone, light_tone, separation = _two_tones(counts)
        # A shadow also gives two tones, but with less contrast, or in a large photograph.
        crisp = separation > CRISP and light_tone - dark_tone > CRISP_CONTRAST
        glyph = min(grey.shape) <= GLYPH_SIDES[0] and max(grey.shape) <= GLYPH_SIDES[1]
        if not ((crisp and grey.size < LARGEST_CRISP) or (glyph and separation >= CRISP_GLYPH)):
            inverse = _quantile(counts, 0.5) <= DARK_GROUND and _strokes_are_light(grey)
            return dark_strokes(255 - grey if inverse else grey)
        dark = grey < int(np.ceil((dark_tone + light_tone) / 2))
    return dark if _is_ink(dark) else ~dark


def median_pen_width(mask: Mask) -> float:
    """The median thickness of the ink, down and across. What reaches a page's edge has no say."""
    inner = min(mask.shape) >= SMALLEST_PAGE
    lengths = run_lengths(mask[::3], inner), run_lengths(mask[:, ::3].T, inner)
    medians = [np.median(each) for each in lengths if each.size]
    return max(float(np.mean(medians)), THINNEST_PEN) if medians else THINNEST_PEN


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
    rarity, (shorter, longer) = min(share, 1 - share), sorted(dark.shape)
    if rarity < RARE and shorter > GLYPH_SIDES[0] and longer > GLYPH_SIDES[1]:
        return bool(share < 0.5)
    rarer = dark if share < 0.5 else ~dark
    page = shorter >= SMALLEST_PAGE  # its border may be the only dark thing, and thick
    if rarity < RARE_IF_THIN and (page or pen_width(rarer) < THIN[0] * shorter - THIN[1]):
        return bool(share < 0.5)
    # A bold glyph can fill most of a tight crop. Its ground lies at the rim, in several parts.
    rim = np.concatenate((dark[0], dark[-1], dark[:, 0], dark[:, -1])).mean()
    corners = dark[[0, 0, -1, -1], [0, -1, 0, -1]].mean()
    surplus = len(ConnectedComponents.of(dark)) - len(ConnectedComponents.of(~dark))
    return bool(rim + corners + COMPONENT_VOTE * np.clip(surplus, -2, 2) < GROUND_VOTES)


def _strokes_are_light(grey: Pixels) -> bool:
    """Strokes are rare and far from the local median, so they skew the differences their way."""
    step = 1 + int(grey.size**0.25 / 8)  # a sample will do
    sample = np.ascontiguousarray(grey[::step, ::step])
    ground = cv2.medianBlur(sample, min(max(15, min(sample.shape) // 5), 255) | 1)
    difference = sample.astype(np.float32) - ground
    return float((difference * difference * difference).sum()) > 0


def dark_strokes(grey: Pixels, likely_pen: float = 0, blur: float = 0) -> Mask:
    """Each look finds the pen's width, so that the next can follow shadows closer.

    With `likely_pen`, one look is enough. `blur`, in pixels, replaces the usual deviation.
    """
    smooth = cv2.GaussianBlur(grey, (0, 0), blur or BLUR[0] + min(grey.shape) / BLUR[1])
    first = min(pixels + min(grey.shape) // parts for pixels, parts in FIRST_PAPER_REACH)
    reach = max(MIN_PAPER_REACH, round(PAPER_REACH * likely_pen) or first)
    while True:
        darkness, floor = _darkness(smooth, reach)
        counts = _histogram(darkness)
        if not counts[int(floor) + 1 :].any():
            return np.zeros(grey.shape, bool)
        pen = pen_width(darkness > int(_quantile(counts, DARKEST_INK, floor) / 2))
        closer = max(MIN_PAPER_REACH, round(PAPER_REACH * pen))
        if likely_pen or closer > SETTLED * reach:
            break
        reach = closer
    # A stroke ends at half the darkness of its own core, however hard the pen was pressed there.
    core = cv2.dilate(darkness, _square(round(pen / 2) + 1))
    usual = _quantile(counts, USUAL_INK, floor)
    ink = (darkness > core // 2) & (core > int(max(floor, PALEST_CORE * usual)))
    # A stain is both paler than the ink and wider than the pen.
    wide = cv2.morphologyEx(darkness, cv2.MORPH_OPEN, _square(round(STAIN_RADIUS * pen) + 1))
    narrow = wide <= core // NARROW
    ink &= narrow | (core > int(PALEST_BLOT * _quantile(counts, DARKEST_INK, floor)))
    firm = ink & (core > int(FAINT_STROKE * usual))
    if min(grey.shape) >= SMALLEST_PAGE or not _is_fading(core[firm]):
        return ink
    return ink | _faint_strokes(darkness, wide, ink, firm, int(floor), pen)


def _is_fading(cores: np.ndarray) -> bool:
    """A pen fades by degrees. Beside an even one, what is pale shows through from the back."""
    return cores.size > 0 and np.mean(cores < FADED * np.median(cores)) > MIN_FADED


def _faint_strokes(
    darkness: np.ndarray, stains: np.ndarray, ink: Mask, firm: Mask, floor: int, pen: float
) -> Mask:
    """Hysteresis: the whole of each pale stroke that goes on from a firm one and is in part `ink`.

    The blur around a firm stroke hides what is pale, so that zone is left out and then bridged.
    """
    side = 2 * round(pen / 2) + 3
    blur = dilated(firm, side, side)
    if not (seeds := ink & ~blur).any():
        return seeds
    rest = np.where(blur, 0, darkness)
    edge = np.maximum(floor, cv2.dilate(rest, _square(side // 2)) // 2)
    faint = ConnectedComponents.of((rest > edge) & (stains <= rest // 2))
    long = faint.sizes.max(1) >= SHORTEST_FAINT * pen
    keep = long & faint.meeting(seeds) & faint.meeting(dilated(blur, 3, 3))
    # Ruling, grain and the other side's writing are pale too, but they lie all over the paper.
    at_edge = (faint.boxes[:, :2] == 0).any(1) | (faint.boxes[:, 2:] == ink.shape[::-1]).any(1)
    stray = faint.areas[long & ~keep].sum() > MAX_STRAY * faint.areas[long].sum()
    if stray or (keep & at_edge).any():
        return np.zeros_like(ink)
    strokes = faint.mask_of(keep)
    closed = eroded(dilated(strokes | ink, side, side), side, side)
    near = dilated(strokes | (ink & ~firm), side, side)
    return strokes | (closed & near & (darkness > floor))


def _darkness(grey: np.ndarray, reach: int) -> tuple[np.ndarray, float]:
    """Each pixel's darkness beyond the usual, and how much of it noise and stains explain."""
    widened = cv2.copyMakeBorder(grey, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
    paper = cv2.morphologyEx(widened, cv2.MORPH_CLOSE, _square(reach))[reach:-reach, reach:-reach]
    darkness = cv2.divide(paper - grey, paper.clip(int(paper.max()) // 3 + 1), scale=255)
    step = 1 + min(grey.shape) // 300
    sample = np.ascontiguousarray(darkness[::step, ::step])
    counts = _histogram(sample)
    middle = _quantile(counts, 0.5)
    floor = NOISE_DEVIATIONS * (middle - _quantile(counts, 0.16))  # one deviation below
    if floor > DARKEST_STAIN and sample.shape[1] > 2:  # noise, unlike a stain, is fine-grained
        grain = _quantile(_histogram(cv2.absdiff(sample[:, 2:], sample[:, :-2])), 0.5)
        floor = min(floor, max(DARKEST_STAIN, NOISE_DEVIATIONS * grain))
    usual = max(round(middle), 0)
    return darkness.clip(usual) - usual, min(max(floor, FAINTEST), 255)


def _square(reach: int) -> np.ndarray:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)
