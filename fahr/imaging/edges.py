"""Take out what a cell was cut out with: its border, however broken, and bits of its neighbours.

A tight crop has writing at every edge, so nothing goes unless the writing has room around it.
"""

import numpy as np

from fahr.imaging.decode import Pixels
from fahr.imaging.pieces import Flags, Mask, Pieces, around, padded, pen_width

RIM = 0.1  # of the shorter side: a border lies within it
ROOM = 0.04  # of the height: the least margin above and below the writing
TALLEST = 0.72  # of the height: writing that takes more was cropped tightly
PALE = 0.66  # of the writing's contrast: a mark beside it with less is the form's or a stain
SMALLEST_CELL = 32  # pixels


def without_surroundings(pieces: Pieces, grey: Pixels) -> Pieces:
    """They come back themselves if nothing goes."""
    height, width = pieces.mask.shape
    if len(pieces) == 0 or min(height, width) < SMALLEST_CELL:
        return pieces
    rim = rim_of(pieces.mask)
    if np.count_nonzero(pieces.mask[:, 2 * rim : -2 * rim].any(1)) > TALLEST * height:
        return pieces
    margins = _margins(np.array(around(pieces.boxes)), pieces.mask).tolist()
    if min(margins) >= rim:
        return pieces
    depths = _border_depths(pieces.mask, grey, rim, margins)
    if not any(depths) and (max(margins[1::2]) < rim or min(margins) > 0.03 * height):
        return pieces
    inner = pieces
    if any(depths):
        left, top, right, bottom = depths
        mask = np.zeros_like(pieces.mask)
        inside = np.s_[top : height - bottom, left : width - right]
        mask[inside] = pieces.only(~_stands_beside(pieces, np.zeros(4)))[inside]
        inner = Pieces.of(mask)
    keep = _writing(inner, grey, np.array(depths), rim)
    return pieces if keep is None else inner.among(keep)


def rim_of(mask: Mask) -> int:
    return round(RIM * min(mask.shape))


def _margins(boxes: np.ndarray, mask: Mask) -> np.ndarray:
    """(n, 4): from each box to the left, top, right and bottom edges."""
    return np.abs(boxes - (0, 0, mask.shape[1], mask.shape[0]))


def _border_depths(mask: Mask, grey: Pixels, rim: int, margins: list[int]) -> list[int]:
    """How far a border reaches in from the left, top, right and bottom; 0 where there is none.

    The grey pixels show the whole of a line that the threshold broke up.
    """
    paper = _paper(grey)
    depths = [0] * 4
    for side in range(4):
        if margins[side] < rim:
            ink, tones = (_turned_left(image, side)[:, :rim] for image in (mask, grey))
            dark = ink | (tones < int(0.88 * paper)) if paper > 127 else ink
            along = np.count_nonzero(dark, axis=1) > 0
            if np.count_nonzero(along) >= 0.75 * len(along) and along[:rim].any():
                shares = dark.mean(0)
                line = np.flatnonzero(shares >= 0.5)
                ruled = shares.max() >= 0.75 or shares.sum() < 0.4 * rim  # whole, or else thin
                if ruled and line.size and along[-rim:].any() and line[-1] < rim - 1:
                    depths[side] = int(line[-1]) + 2
    return depths


def _turned_left(image: np.ndarray, side: int) -> np.ndarray:
    """A view in which that side is the left one."""
    return (image.T if side % 2 else image)[:, :: 1 if side < 2 else -1]


def _stands_beside(pieces: Pieces, depths: np.ndarray) -> Flags:
    """The pieces that keep to one side and run off the top or bottom, as a brace does."""
    height, width = pieces.mask.shape
    margins = _margins(pieces.boxes, pieces.mask)
    runs_off = (margins <= depths + 0.03 * height)[:, 1::2].any(1)
    reach = margins[:, ::2].min(1) + pieces.sizes[:, 0]
    return runs_off & (reach <= min(0.3 * height, 0.25 * width))


def _writing(pieces: Pieces, grey: Pixels, depths: np.ndarray, rim: int) -> Flags | None:
    """The pieces that are not from outside, or None if the image is no cell after all."""
    height, boxes, sizes = len(grey), pieces.boxes, pieces.sizes
    margins = _margins(boxes, pieces.mask)
    reaches = margins + np.tile(sizes, 2)  # from each edge to the far side of each piece
    in_rim = reaches[:, ::2].min(1) <= rim
    remnant = ((depths > 0) & (reaches <= rim + 1)).any(1)
    shallow = ((margins <= depths) & (reaches <= 0.25 * height))[:, 1::2].any(1)
    keep = ~(remnant | shallow | _stands_beside(pieces, depths))
    if not keep.any():
        return keep if depths.any() and min(grey.shape) > 12 * depths.max() else None

    largest = int(np.where(keep, pieces.areas, 0).argmax())
    pen = pen_width(padded(pieces.cropped(largest)))
    strokes = keep & (pieces.areas >= 0.2 * pieces.areas[largest])
    left, top, right, bottom = around(boxes[strokes])
    only_dots = sizes[largest].max() < 3 * pen and margins[keep].min() <= rim  # a tight ۱۰۰
    if min(top - depths[1], height - depths[3] - bottom) < ROOM * height or only_dots:
        return None
    across = np.maximum(left - boxes[:, 2], boxes[:, 0] - right)
    down = np.maximum(top - boxes[:, 3], boxes[:, 1] - bottom)
    if depths.any():
        outside = np.flatnonzero(keep & (np.maximum(across, down) > 0))[:50]
        peak = _contrast(pieces, grey, largest)
        keep[outside] = [_contrast(pieces, grey, number) > PALE * peak for number in outside]
    else:  # a dot or an alef may just as well have been cut by the edge
        towers = (sizes[:, 1] > 1.3 * (bottom - top)) & (across > 2 * pen)
        keep |= ~(towers | (down > max(0.4 * (bottom - top), 3 * pen)))
    hairline = (pieces.areas < 0.6 * pen * sizes[:, 1]) & (sizes[:, 0] < sizes[:, 1])
    return keep & ~(in_rim & hairline)


def _contrast(pieces: Pieces, grey: Pixels, number: int) -> int:
    left, top, right, bottom = pieces.boxes[number].tolist()
    ink = grey[top:bottom, left:right][pieces.cropped(number)]
    return int(np.abs(ink.astype(int) - _paper(grey)).max())


def _paper(grey: Pixels) -> int:
    step = 1 + min(grey.shape) // 16
    sample = np.sort(grey[step // 2 :: step, step // 2 :: step], None)
    return int(sample[len(sample) // 2])
