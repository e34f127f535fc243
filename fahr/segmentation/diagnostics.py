"""The layouts that cannot be cut into lines here, and how they show."""

from collections.abc import Sequence

import numpy as np

from fahr.imaging.components import ConnectedComponents, Flags
from fahr.imaging.ink import Ink
from fahr.imaging.ruled_lines import Ruling

SIDEWAYS = "the writing seems to run steeply or sideways: turn the page upright first"
COLUMNS = (
    "this looks like columns, a table or framed parts, which are read straight across: "
    "crop each part, or give its layout as an ALTO or PAGE file"
)
DRAWING = "a large shape, such as a picture or a frame, was left out with any writing joined to it"

# Letter heights.
GUTTER = 1.5
LARGEST_SQUARE = 5  # of squared paper
SMALLEST_DRAWING = 3  # each way

FEWEST_LINES = 3
MOST_VERTICAL_RULES = 6  # margins, a frame and the paper's edges
CLEAR_GUTTER = 0.8  # of the lines that reach across it leave it empty
DRAWN = 0.2  # of the ink


def has_drawing(components: ConnectedComponents, graphics: Flags, height: float) -> bool:
    large = graphics & (components.sizes.min(1) > SMALLEST_DRAWING * height)
    return bool(components.areas[large].sum() / components.areas.sum() > DRAWN)


def has_columns(inks: Sequence[Ink], ruling: Ruling, height: float) -> bool:
    """Whether a gutter or a vertical rule parts most lines that reach it."""
    rules = np.array(sorted(line.x.min() for line in ruling.vertical), int)
    if len(rules) > 2 * MOST_VERTICAL_RULES and np.diff(rules).max() < LARGEST_SQUARE * height:
        rules = rules[:0]
    if len(inks) < FEWEST_LINES or len(rules) > MOST_VERTICAL_RULES:
        return len(inks) >= FEWEST_LINES
    inked = np.zeros((len(inks), max(ink.box[2] for ink in inks)), np.int32)
    for row, ink in zip(inked, inks, strict=True):
        row[ink.box[0] : ink.box[2]] = ink.mask.any(0)
    before, gutter = inked.cumsum(1), max(round(GUTTER * height), 1)
    between = (before > height) & (before[:, -1:] - before > height)
    if (between[:, rules[rules < inked.shape[1]]].sum(0) >= max(len(inks) / 2, 2)).any():
        return True
    across = between[:, gutter:] & between[:, :-gutter]
    parted = (across & (before[:, gutter:] == before[:, :-gutter])).sum(0)
    many = parted >= max(FEWEST_LINES, len(inks) / 3)
    return bool((many & (parted >= CLEAR_GUTTER * across.sum(0))).any())
