"""Take out what a cell was cut out with: its border, however broken, and bits of its neighbours.

A tight crop has writing at every edge, so nothing goes unless the writing has room around it.
"""

import numpy as np

from fahr.imaging.components import (
    ConnectedComponents,
    Flags,
    Mask,
    bounding_box,
    padded,
    pen_width,
)
from fahr.imaging.decode import Pixels

SMALLEST_CELL = 32  # pixels
RIM = 0.1  # of the shorter side: a border lies within it
EMPTY_CELL = 12  # border depths: the least side of a cell with nothing in it

# Shares of the image's height.
ROOM = 0.04  # the least margin above and below the writing
TALLEST = 0.72  # writing that takes more was cropped tightly
AT_EDGE = 0.03  # what comes this close runs off the image
INTRUSION = 0.25  # how far a neighbour reaches in from above or below
BRACE_BY_HEIGHT, BRACE_BY_WIDTH = 0.3, 0.25  # and from a side; the second is of the width

# A border.
BORDER_TONE = 0.88  # of the paper's light, at the most
BORDER_SPAN = 0.75  # of the side that it runs along
BORDER_COLUMN = 0.5  # of each of its columns is dark
THIN_BORDER = 0.4  # of the rim: the mean thickness of a broken one

# Beside the writing.
SMALLEST_BODY = 0.2  # of the largest component's area: such components make the writing's box
PALE = 0.66  # of the writing's contrast: a mark with less is the form's or a stain
MAX_MARKS = 50  # whose contrast is measured
TOWER_HEIGHT, DOT_DISTANCE = 1.3, 0.4  # heights of the writing

# Pen widths.
LARGEST_DOT = 3
TOWER_GAP, DOT_GAP = 2, 3
HAIRLINE = 0.6


def without_border(components: ConnectedComponents, grey: Pixels) -> ConnectedComponents:
    """They come back themselves if nothing goes."""
    height, width = components.mask.shape
    if len(components) == 0 or min(height, width) < SMALLEST_CELL:
        return components
    rim = rim_of(components.mask)
    if np.count_nonzero(components.mask[:, 2 * rim : -2 * rim].any(1)) > TALLEST * height:
        return components
    margins = _margins(np.array(bounding_box(components.boxes)), components.mask).tolist()
    if min(margins) >= rim:
        return components
    depths = _border_depths(components.mask, grey, rim, margins)
    if not any(depths) and (max(margins[1::2]) < rim or min(margins) > AT_EDGE * height):
        return components
    inner = components
    if any(depths):
        left, top, right, bottom = depths
        mask = np.zeros_like(components.mask)
        inside = np.s_[top : height - bottom, left : width - right]
        mask[inside] = components.mask_of(~_stands_beside(components, np.zeros(4)))[inside]
        inner = ConnectedComponents.of(mask)
    keep = _writing(inner, grey, np.array(depths), rim)
    return components if keep is None else inner.subset(keep)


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
            dark = ink | (tones < int(BORDER_TONE * paper)) if paper > 127 else ink
            along = np.count_nonzero(dark, axis=1) > 0
            if np.count_nonzero(along) >= BORDER_SPAN * len(along) and along[:rim].any():
                shares = dark.mean(0)
                line = np.flatnonzero(shares >= BORDER_COLUMN)
                ruled = shares.max() >= BORDER_SPAN or shares.sum() < THIN_BORDER * rim
                if ruled and line.size and along[-rim:].any() and line[-1] < rim - 1:
                    depths[side] = int(line[-1]) + 2
    return depths


def _turned_left(image: np.ndarray, side: int) -> np.ndarray:
    """A view in which that side is the left one."""
    return (image.T if side % 2 else image)[:, :: 1 if side < 2 else -1]


def _stands_beside(components: ConnectedComponents, depths: np.ndarray) -> Flags:
    """The components that keep to one side and run off the top or bottom, as a brace does."""
    height, width = components.mask.shape
    margins = _margins(components.boxes, components.mask)
    runs_off = (margins <= depths + AT_EDGE * height)[:, 1::2].any(1)
    reach = margins[:, ::2].min(1) + components.sizes[:, 0]
    return runs_off & (reach <= min(BRACE_BY_HEIGHT * height, BRACE_BY_WIDTH * width))


def _writing(
    components: ConnectedComponents, grey: Pixels, depths: np.ndarray, rim: int
) -> Flags | None:
    """The components that are not from outside, or None if the image is no cell after all."""
    height, boxes, sizes = len(grey), components.boxes, components.sizes
    margins = _margins(boxes, components.mask)
    reaches = margins + np.tile(sizes, 2)  # from each edge to the far side of each component
    in_rim = reaches[:, ::2].min(1) <= rim
    remnant = ((depths > 0) & (reaches <= rim + 1)).any(1)
    shallow = ((margins <= depths) & (reaches <= INTRUSION * height))[:, 1::2].any(1)
    keep = ~(remnant | shallow | _stands_beside(components, depths))
    if not keep.any():
        return keep if depths.any() and min(grey.shape) > EMPTY_CELL * depths.max() else None

    largest = int(np.where(keep, components.areas, 0).argmax())
    pen = pen_width(padded(components.cropped(largest)))
    strokes = keep & (components.areas >= SMALLEST_BODY * components.areas[largest])
    left, top, right, bottom = bounding_box(boxes[strokes])
    # A tight crop of ۱۰۰ has nothing but dots away from its edges.
    only_dots = sizes[largest].max() < LARGEST_DOT * pen and margins[keep].min() <= rim
    if min(top - depths[1], height - depths[3] - bottom) < ROOM * height or only_dots:
        return None
    across = np.maximum(left - boxes[:, 2], boxes[:, 0] - right)
    down = np.maximum(top - boxes[:, 3], boxes[:, 1] - bottom)
    if depths.any():
        outside = np.flatnonzero(keep & (np.maximum(across, down) > 0))[:MAX_MARKS]
        peak = _contrast(components, grey, largest)
        keep[outside] = [_contrast(components, grey, number) > PALE * peak for number in outside]
    else:  # a dot or an alef may just as well have been cut by the edge
        towers = (sizes[:, 1] > TOWER_HEIGHT * (bottom - top)) & (across > TOWER_GAP * pen)
        keep |= ~(towers | (down > max(DOT_DISTANCE * (bottom - top), DOT_GAP * pen)))
    hairline = (components.areas < HAIRLINE * pen * sizes[:, 1]) & (sizes[:, 0] < sizes[:, 1])
    return keep & ~(in_rim & hairline)


def _contrast(components: ConnectedComponents, grey: Pixels, number: int) -> int:
    left, top, right, bottom = components.boxes[number].tolist()
    ink = grey[top:bottom, left:right][components.cropped(number)]
    return int(np.abs(ink.astype(int) - _paper(grey)).max())


def _paper(grey: Pixels) -> int:
    step = 1 + min(grey.shape) // 16
    sample = np.sort(grey[step // 2 :: step, step // 2 :: step], None)
    return int(sample[len(sample) // 2])
