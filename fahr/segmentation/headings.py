"""What stands apart from the running text: headings and page numbers."""

from itertools import pairwise

import numpy as np

from fahr.imaging.components import Flags
from fahr.segmentation.blocks import Block

# A heading of the text's size, in shares of the text's width.
HEADING_WIDTH = 0.7
OFF_CENTRE = 0.1
FEWEST_LINES = 4  # with the heading

# A large heading.
LARGE = 1.8  # its letter height over the text's
BAND_GAP = 0.25  # letter heights of blank rows above and below it
FLATTEST_BAND = 1.5  # its width over its height, at the least
TALLEST_BAND = 3.5  # in its own letter heights
HEADING_LETTERS = 3, 50  # the fewest and the most
DOTS_REACH, DOTS_INK = 0.6, 0.15  # of its letter height and its ink: a band that holds its dots

# A page number, in letter heights.
NUMBER_HEIGHTS = 0.5, 4
NUMBER_WIDTH = 7
NUMBER_GAP = 1.2  # to the text above or below
NUMBER_ALONE = 4  # to any other letter beside it
NUMBER_INSET = 0.15  # from the image's edge
MOST_PIECES = 6  # four digits and two dashes
MOST_NUMBERS = 2  # at the top or at the bottom, as on a spread: more are a ragged edge


def starts_with_heading(block: Block) -> bool:
    """Whether the first line is short, centred, and above all the others."""
    if len(block.lines) < FEWEST_LINES:
        return False
    first, *others = (line.ink.box for line in block.lines)
    left, right = min(box[0] for box in others), max(box[2] for box in others)
    short = first[2] - first[0] < HEADING_WIDTH * (right - left)
    centred = abs(first[0] + first[2] - left - right) / 2 < OFF_CENTRE * (right - left)
    return short and centred and (first[1] + first[3]) / 2 < min(box[1] for box in others)


def large_headings(block: Block) -> list[Flags]:
    """The components of each, from top to bottom. Their lines must be found at their own scale."""
    boxes, areas = block.components.boxes, block.components.areas
    bands = _bands(block)
    found = []
    for number, band in enumerate(bands):
        heights = block.components.sizes[band & block.letters, 1]
        if not HEADING_LETTERS[0] <= len(heights) <= HEADING_LETTERS[1]:
            continue
        weights = areas[band & block.letters]
        if weights @ (heights >= LARGE * block.height) < weights.sum() / 2:  # most bands end here
            continue
        height = np.quantile(heights, 0.4, weights=weights, method="inverted_cdf")
        across, down = np.ptp(boxes[band, ::2]), np.ptp(boxes[band, 1::2])
        if height < LARGE * block.height or down > min(
            TALLEST_BAND * height, across / FLATTEST_BAND
        ):
            continue
        whole = band.copy()
        for other in bands[max(number - 1, 0) : number + 2]:
            gap = np.ptp(boxes[band | other, 1::2]) - down - np.ptp(boxes[other, 1::2])
            if gap < DOTS_REACH * height and areas[other].sum() < DOTS_INK * areas[band].sum():
                whole |= other
        found.append(whole)
    return found


def page_numbers(block: Block, groups: np.ndarray) -> tuple[list[Flags], list[Flags]]:
    """The small groups of components above the text, and those below it, from right to left.

    `groups` is from `group_numbers`. Only reading can tell whether such a group is a number.
    """
    boxes, height = block.components.boxes, block.height
    letters = block.letters & (groups > 0)
    small = []
    for group in np.unique(groups[letters]):
        own = groups == group
        across, down = np.ptp(boxes[own, ::2]) / height, np.ptp(boxes[own, 1::2]) / height
        fits = NUMBER_HEIGHTS[0] < down < NUMBER_HEIGHTS[1] and across < NUMBER_WIDTH
        if fits and np.count_nonzero(own & letters) <= MOST_PIECES:
            small.append(own)
    if not (text := letters & ~np.any(small, axis=0)).any():
        return [], []
    top, bottom = boxes[text, 1].min(), boxes[text, 3].max()
    small.sort(key=lambda own: -boxes[own, 2].max())
    above = [own for own in small if boxes[own, 3].max() < top - NUMBER_GAP * height]
    below = [own for own in small if boxes[own, 1].min() > bottom + NUMBER_GAP * height]
    above, below = ([own for own in each if _stands_alone(block, own)] for each in (above, below))
    return above * (len(above) <= MOST_NUMBERS), below * (len(below) <= MOST_NUMBERS)


def _stands_alone(block: Block, own: Flags) -> bool:
    boxes = block.components.boxes
    start, end = boxes[own, :2].min(0), boxes[own, 2:].max(0)
    reach = np.multiply((NUMBER_ALONE, NUMBER_GAP), block.height)
    near = ((boxes[:, 2:] > start - reach) & (boxes[:, :2] < end + reach)).all(1)
    box = np.reshape(block.transform.box(np.array([start, end])), (2, 2))
    inset = min(*box[0], *(block.transform.size - box[1])) / block.transform.scale.max()
    return inset > NUMBER_INSET * block.height and not (near & block.letters & ~own).any()


def _bands(block: Block) -> list[Flags]:
    """The components between blank rows, from top to bottom."""
    rows = np.flatnonzero(np.bincount(block.components.runs.rows))
    starts = rows[np.diff(rows, prepend=-np.inf) > BAND_GAP * block.height + 1]
    y = block.centres[:, 1]
    return [(start <= y) & (y < end) for start, end in pairwise([*starts, np.inf])]
