"""Cut the tail that ۲, ۳ and ۴ share, in the four steps of Alaei, Nagabhushan and Pal."""

import numpy as np
from scipy import ndimage

from fahr.imaging.ink import Mask

_EIGHT = np.ones((3, 3), bool)


def remove_tail(mask: Mask, speck: int, tail_width: float) -> Mask:
    """The head of a digit, in place. A digit that is all tail stays whole."""
    mask = drop_specks(bridge(mask), speck)
    left, right = mask.argmax(1), mask[:, ::-1].argmax(1)  # the background profiles
    spans = (mask.shape[1] - left - right) * mask.any(1)
    wide = np.flatnonzero(spans >= tail_width * stroke_width(mask))
    if wide.size:
        mask[wide[-1] + 1 :] = False
    return mask


def bridge(mask: Mask) -> Mask:
    """Ink each pixel that alone separates two components."""
    labels, count = ndimage.label(mask, _EIGHT)
    if count < 2:
        return mask
    highest = ndimage.maximum_filter(labels, 3)
    lowest = ndimage.minimum_filter(np.where(mask, labels, count + 1), 3)
    return mask | (lowest < highest)


def drop_specks(mask: Mask, speck: int) -> Mask:
    """Remove the components of fewer than `speck` pixels, but never the largest."""
    labels, _ = ndimage.label(mask, _EIGHT)
    areas = np.bincount(labels[mask])
    return (areas >= max(min(speck, areas.max()), 1))[labels]


def stroke_width(mask: Mask) -> int:
    """The commonest length of a run of ink, down or across."""
    return int(np.bincount(np.concatenate([_runs(mask), _runs(mask.T)])).argmax())


def _runs(mask: Mask) -> np.ndarray:
    padded = np.zeros((len(mask), mask.shape[1] + 2), bool)
    padded[:, 1:-1] = mask
    edges = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
    return edges[1::2] - edges[::2]
