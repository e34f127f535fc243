"""The connected components of an ink mask, labelled once for all the steps that judge them."""

import os
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

if hasattr(os, "register_at_fork"):  # a forked process would wait for threads that it has not got
    os.register_at_fork(after_in_child=lambda: cv2.setNumThreads(0))

LARGE = 40_000  # pixels: beyond, it is quicker to measure runs of ink than to let OpenCV do it

Mask = NDArray[np.bool_]
Flags = NDArray[np.bool_]  # one for each component


@dataclass(frozen=True, slots=True)
class ConnectedComponents:
    """Component i has the label i + 1. Pixels that meet at a corner are joined."""

    mask: Mask
    labels: np.ndarray  # like the mask
    boxes: np.ndarray  # (components, 4): left, top, right, bottom
    sizes: np.ndarray  # (components, 2): width and height
    areas: np.ndarray  # (components,)

    @classmethod
    def of(cls, mask: Mask) -> "ConnectedComponents":
        kind = cv2.CV_16U if _has_few_components(mask) else cv2.CV_32S  # thrice as fast
        if mask.size < LARGE:
            _, labels, stats, _ = cv2.connectedComponentsWithStats(as_bytes(mask), ltype=kind)
            table = stats[1:].astype(np.int64)
            boxes, areas = np.hstack((table[:, :2], table[:, :2] + table[:, 2:4])), table[:, 4]
        else:
            count, labels = cv2.connectedComponents(as_bytes(mask), ltype=kind)
            boxes, areas = _measured(mask, labels, count - 1)
        return cls(mask, labels, boxes, boxes[:, 2:] - boxes[:, :2], areas)

    def __len__(self) -> int:
        return len(self.areas)

    def cropped(self, number: int) -> Mask:
        left, top, right, bottom = self.boxes[number].tolist()
        return self.labels[top:bottom, left:right] == int(number) + 1

    def mask_of(self, keep: Flags) -> Mask:
        """The mask without the other components; itself if there are none."""
        dropped = (~keep).nonzero()[0].tolist()
        if len(dropped) > 50 + self.mask.size / 2000:
            return np.append(False, keep)[self.labels]
        mask = self.mask.copy() if len(dropped) else self.mask
        for number in dropped:
            left, top, right, bottom = self.boxes[number].tolist()
            mask[top:bottom, left:right] &= ~self.cropped(number)
        return mask

    def meeting(self, mask: Mask) -> Flags:
        """Those that have a pixel in another mask."""
        return np.bincount(self.labels[mask], minlength=len(self) + 1)[1:] > 0

    def subset(self, keep: Flags) -> "ConnectedComponents":
        return self if keep.all() else ConnectedComponents.of(self.mask_of(keep))


def runs(mask: Mask) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each level run of ink: its row, its first column, and the one after its last."""
    height, width = mask.shape
    flat = np.zeros(height * (width + 1) + 1, bool)
    flat[1:].reshape(height, -1)[:, :-1] = mask
    edges = np.flatnonzero(flat[1:] != flat[:-1])
    rows = edges[::2] // (width + 1)
    return rows, edges[::2] - rows * (width + 1), edges[1::2] - rows * (width + 1)


def _measured(mask: Mask, labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The boxes and areas of the labelled components."""
    rows, starts, stops = runs(mask)
    numbers, sides = labels[rows, starts].astype(np.intp) - 1, np.zeros((4, count), np.int64)
    sides[:2] = mask.size
    np.minimum.at(sides[0], numbers, starts)
    np.minimum.at(sides[1], numbers, rows)
    np.maximum.at(sides[2], numbers, stops)
    np.maximum.at(sides[3], numbers, rows + 1)
    return sides.T, np.bincount(numbers, stops - starts, count).astype(np.int64)


def _has_few_components(mask: Mask) -> bool:
    """Whether 16 bits can count them: a label only starts with paper above and to the left."""
    room = 2**16 - 2 - sum(mask.shape)
    if np.count_nonzero(mask) < room:
        return True
    return bool(np.count_nonzero(mask[1:, 1:] > (mask[:-1, 1:] | mask[1:, :-1])) < room)


def as_bytes(mask: Mask) -> NDArray[np.uint8]:
    """What OpenCV takes for a mask."""
    return np.ascontiguousarray(mask).view(np.uint8)


def bounding_box(boxes: np.ndarray) -> tuple[int, int, int, int]:
    """The box that holds (n, 4) boxes. For a word's few, lists are quicker than arrays."""
    lefts, tops, rights, bottoms = boxes.T.tolist()
    return min(lefts), min(tops), max(rights), max(bottoms)


def pen_width(mask: Mask) -> float:
    """The mean width of the strokes: twice their area over their outline."""
    edges = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    outline = edges * np.pi / 4  # pixel edges overstate a slanted outline
    return min(2 * np.count_nonzero(mask) / max(outline, 1), *mask.shape)


def padded(mask: Mask) -> Mask:
    """With one blank pixel all round, so that ink at the edge has an outline."""
    wider = np.zeros((mask.shape[0] + 2, mask.shape[1] + 2), bool)
    wider[1:-1, 1:-1] = mask
    return wider
