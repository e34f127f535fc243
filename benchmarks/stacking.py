"""Pages stacked from single lines, on which the line of every pixel is known."""

import cv2
import numpy as np


def stacked(masks: list[np.ndarray], gap: float = 0.1, margin: int = 90) -> np.ndarray:
    """A page that holds each pixel's line, counted from 1. The lines are flush right.

    Each line is pushed up to the outline of those above, and then lowered by `gap` of a usual
    line's height. With a negative gap the lines run into each other.
    """
    width = max(mask.shape[1] for mask in masks)
    usual = np.median([_thickness(mask) for mask in masks])
    page = np.zeros((sum(len(mask) + round(abs(gap) * usual) for mask in masks), width), np.uint8)
    floor, reach = np.zeros(width), np.ones((1, round(usual) | 1), np.uint8)
    middle = np.full(width, -usual)
    for number, mask in enumerate(masks, 1):
        columns, inked = np.s_[width - mask.shape[1] :], mask.any(0)
        clear = (floor[columns] - mask.argmax(0))[inked].max() + gap * usual
        y, x = np.nonzero(mask)
        own = np.polyval(np.polyfit(x + width - mask.shape[1], y, 1), np.arange(width)).clip(
            0, len(mask)
        )
        top = round(max(clear, (middle - own)[columns].max() + 0.7 * usual, 0))
        page = np.pad(page, ((0, max(top + len(mask) - len(page), 0)), (0, 0)))
        page[top : top + len(mask), columns][mask] = number
        lowest = np.where(inked, top + len(mask) - mask[::-1].argmax(0), 0)
        floor[columns] = np.maximum(floor[columns], lowest)
        floor, middle = cv2.dilate(floor[None], reach)[0], top + own
    return np.pad(page[: np.flatnonzero(page.any(1))[-1] + 1], margin)


def _thickness(mask: np.ndarray) -> float:
    """A line's height, whatever its slope."""
    y, x = np.nonzero(mask)
    return float(np.ptp(np.percentile(y - np.polyval(np.polyfit(x, y, 1), x), [1, 99])))


def turned(page: np.ndarray, degrees: float, ground: int = 0, smooth: bool = False) -> np.ndarray:
    height, width = page.shape[:2]
    matrix = cv2.getRotationMatrix2D((0, 0), degrees, 1)
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ matrix[:, :2].T
    matrix[:, 2] = -corners.min(0)
    size = np.ptp(corners, axis=0).astype(int).tolist()
    flags = cv2.INTER_CUBIC if smooth else cv2.INTER_NEAREST
    return cv2.warpAffine(page, matrix, size, flags=flags, borderValue=(ground,) * 3)


def on_paper(
    page: np.ndarray,
    degrees: float = 0,
    rules: int | None = None,
    border: bool = False,
    shade: bool = False,
) -> np.ndarray:
    """The grey picture of a page. `rules` is the tone of ruled lines and a margin."""
    grey = np.full(page.shape, 235, np.uint8)
    if rules is not None:
        grey[np.arange(len(page)) % 83 < 2] = rules
        grey[:, -70:-68] = rules
    grey[page > 0] = 30
    if border:
        grey[:25] = grey[-8:] = grey[:, :50] = grey[:, -14:] = 15
    grey = turned(grey, degrees, 15 if border else 235, smooth=True)
    if shade:
        y, x = np.indices(grey.shape, np.float32)
        light = 1 - 0.35 * x / x.max() - 0.12 * (1 + np.tanh((y + x / 2 - len(grey) / 1.5) / 9))
        noise = np.random.default_rng(0).standard_normal(grey.shape, np.float32)
        grey = (cv2.GaussianBlur(grey, (0, 0), 0.9) * light + 3 * noise).clip(0, 255)
    return grey.astype(np.uint8)
