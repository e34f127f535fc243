"""The layouts that cannot be cut into lines here, and how they show."""

from collections.abc import Sequence

import numpy as np

from fahr.imaging.ink import Ink

SIDEWAYS = "the writing seems to run steeply or sideways: turn the page upright first"
COLUMNS = (
    "this looks like columns, a table or framed parts, which are read straight across: "
    "crop each part, or give its layout as an ALTO or PAGE file"
)
DRAWING = "a large shape, such as a picture or a frame, was left out with any writing joined to it"

GUTTER = 1.5  # letter heights
FEWEST_LINES = 3
MOST_POSTS = 6  # upright rules: margins, a frame and the paper's edges


def has_columns(inks: Sequence[Ink], posts: np.ndarray, height: float) -> bool:
    """Whether a gutter, or an upright rule at one of `posts`, parts most lines that reach it."""
    if len(posts) > 2 * MOST_POSTS and np.diff(np.sort(posts)).max() < 5 * height:
        posts = posts[:0]  # squared paper
    if len(inks) < FEWEST_LINES or len(posts) > MOST_POSTS:
        return len(inks) >= FEWEST_LINES
    inked = np.zeros((len(inks), max(ink.box[2] for ink in inks)), np.int32)
    for row, ink in zip(inked, inks, strict=True):
        row[ink.box[0] : ink.box[2]] = ink.mask.any(0)
    before, gutter = inked.cumsum(1), max(round(GUTTER * height), 1)
    between = (before > height) & (before[:, -1:] - before > height)
    if (between[:, posts[posts < inked.shape[1]]].sum(0) >= max(len(inks) / 2, 2)).any():
        return True
    across = between[:, gutter:] & between[:, :-gutter]
    parted = (across & (before[:, gutter:] == before[:, :-gutter])).sum(0)
    return bool(
        ((parted >= max(FEWEST_LINES, len(inks) / 3)) & (parted >= 0.8 * across.sum(0))).any()
    )
