"""The connected components of an ink mask, labelled once for all the steps that judge them."""

import os
import sys
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

if hasattr(os, "register_at_fork"):  # a forked process would wait for threads that it has not got
    os.register_at_fork(after_in_child=lambda: cv2.setNumThreads(0))

LARGE = 100_000  # pixels: from here on compiled loops are used, which take a while to import

Mask = NDArray[np.bool_]
Flags = NDArray[np.bool_]  # one for each component
RunArrays = tuple[np.ndarray, np.ndarray, np.ndarray]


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
        labels, boxes, areas = _by_opencv(mask) if mask.size < LARGE else _by_runs(mask)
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


def runs(mask: Mask) -> RunArrays:
    """Each level run of ink: its row, its first column, and the one after its last."""
    if mask.size >= LARGE:
        from fahr.imaging.run_loops import find_runs

        rows, starts, stops = find_runs(mask)
        return rows, starts, stops
    height, width = mask.shape
    flat = np.zeros(height * (width + 1) + 1, bool)
    flat[1:].reshape(height, -1)[:, :-1] = mask
    edges = np.flatnonzero(flat[1:] != flat[:-1])
    rows = edges[::2] // (width + 1)
    return rows, edges[::2] - rows * (width + 1), edges[1::2] - rows * (width + 1)


def _by_opencv(mask: Mask) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labels, boxes and areas. 16 bits can count the components of a small mask."""
    if "numba" in sys.modules:  # OpenCV takes twice as long to measure as to label
        from fahr.imaging.run_loops import measure_labels

        count, labels = cv2.connectedComponents(as_bytes(mask), ltype=cv2.CV_16U)
        measure_labels(labels, table := np.zeros((count, 5), np.int64))
        return labels, table[1:, :4], table[1:, 4]
    _, labels, stats, _ = cv2.connectedComponentsWithStats(as_bytes(mask), ltype=cv2.CV_16U)
    table = stats[1:].astype(np.int64)
    table[:, 2:4] += table[:, :2]
    return labels, table[:, :4], table[:, 4]


def _by_runs(mask: Mask) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same, and in the same order: OpenCV meets the components block by block."""
    from fahr.imaging.run_loops import find_runs, join_runs, measure, paint

    found = find_runs(mask)
    owners, count = join_runs(*found)
    table = measure(found, owners, count)
    order = table[:, 5].argsort()
    labels = np.zeros(mask.shape, np.uint16 if count < 2**16 - 1 else np.int32)
    paint(labels, found, order.argsort()[owners] + 1)
    return labels, table[order, :4], table[order, 4]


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
