"""Cut the tail that ۲, ۳ and ۴ share, in the four steps of Alaei, Nagabhushan and Pal."""

import cv2
import numpy as np

from fahr.imaging.components import ConnectedComponents, Mask, runs

_EIGHT = np.ones((3, 3), np.uint8)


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
    components = ConnectedComponents.of(mask)
    if len(components) < 2:
        return mask
    labels = components.labels.astype(np.float32)
    highest = cv2.dilate(labels, _EIGHT)
    lowest = cv2.erode(np.where(mask, labels, len(components) + 1), _EIGHT)
    return mask | (lowest < highest)


def drop_specks(mask: Mask, speck: int) -> Mask:
    """Remove the components of fewer than `speck` pixels, but never the largest."""
    components = ConnectedComponents.of(mask)
    return components.mask_of(components.areas >= min(speck, components.areas.max())).copy()


def stroke_width(mask: Mask) -> int:
    """The commonest length of a run of ink, down or across."""
    lengths = [stops - starts for _, starts, stops in (runs(mask), runs(mask.T))]
    return int(np.bincount(np.concatenate(lengths)).argmax())
