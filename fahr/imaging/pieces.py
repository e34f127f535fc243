"""The connected pieces of an ink mask, labelled once for all the steps that judge them."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

cv2.setNumThreads(1)  # images are spread over processes, and a pool of threads would not fork

Mask = NDArray[np.bool_]
Flags = NDArray[np.bool_]  # one for each piece


@dataclass(frozen=True, slots=True)
class Pieces:
    """Piece i has the label i + 1. Pixels that meet at a corner are joined."""

    mask: Mask
    labels: np.ndarray  # like the mask
    boxes: np.ndarray  # (pieces, 4): left, top, right, bottom
    areas: np.ndarray  # (pieces,)

    @classmethod
    def of(cls, mask: Mask) -> "Pieces":
        kind = cv2.CV_16U if np.count_nonzero(mask) < 2**16 - 1 else cv2.CV_32S  # thrice as fast
        _, labels, stats, _ = cv2.connectedComponentsWithStats(as_bytes(mask), ltype=kind)
        table = stats[1:].astype(np.int64)
        table[:, 2:4] += table[:, :2]
        return cls(mask, labels, table[:, :4], table[:, 4])

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def sizes(self) -> np.ndarray:
        """(pieces, 2): width and height."""
        return self.boxes[:, 2:] - self.boxes[:, :2]

    def cropped(self, number: int) -> Mask:
        left, top, right, bottom = self.boxes[number].tolist()
        return self.labels[top:bottom, left:right] == int(number) + 1

    def only(self, keep: Flags) -> Mask:
        """The mask without the other pieces; itself if there are none."""
        dropped = np.flatnonzero(~keep).tolist()
        if len(dropped) > 50 + self.mask.size / 2000:
            return np.append(False, keep)[self.labels]
        mask = self.mask.copy() if len(dropped) else self.mask
        for number in dropped:
            left, top, right, bottom = self.boxes[number].tolist()
            mask[top:bottom, left:right] &= ~self.cropped(number)
        return mask

    def among(self, keep: Flags) -> "Pieces":
        return self if keep.all() else Pieces.of(self.only(keep))


def as_bytes(mask: Mask) -> NDArray[np.uint8]:
    """What OpenCV takes for a mask."""
    return np.ascontiguousarray(mask).view(np.uint8)


def around(boxes: np.ndarray) -> np.ndarray:
    """The box that holds (n, 4) boxes."""
    return np.concatenate((boxes[:, :2].min(0), boxes[:, 2:].max(0)))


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
