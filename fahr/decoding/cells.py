"""Cells with one character in each, as frames that the decoder searches like any others.

All is in the order of the frames. Scores are logarithms of chances, and column 0 is the blank.
"""

from collections.abc import Sequence

import numpy as np

from fahr.models.calibration import OUTSIDE_SHARE

IMPOSSIBLE = -30.0
ROUNDS = 2  # of reading each cell anew between its neighbours' best readings


def cell_scores(
    alone: Sequence[np.ndarray], row: np.ndarray, allowed: np.ndarray, empty: np.ndarray
) -> np.ndarray:
    """(cells, 1 + units) scores, from the frames of each cell alone and of all in a row.

    Alone, a character cannot be mixed up with its neighbours. In the row it has its size, which
    tells a zero from a five. Both have an equal say. `allowed` are the field's columns, and
    `empty` is (cells,) the odds that a cell's ink is no character.

    A cell's chances sum to less than one if it seems to hold something that is not allowed.
    """
    units = np.arange(1, row.shape[1], dtype=np.int32)
    own = np.array([_scores(frames, units[:, None]) for frames in alone])
    prior = np.where(np.isin(units, allowed), 0, np.log(OUTSIDE_SHARE))
    best, both = units[(own + prior).argmax(1)], np.empty_like(own)
    for cell in list(range(len(own))) * ROUNDS:
        texts = np.tile(best, (len(units), 1))
        texts[:, cell] = units
        both[cell] = _normalized(_normalized(own[cell]) / 2 + _normalized(_scores(row, texts)) / 2)
        best[cell] = units[(both[cell] + prior).argmax()]
    one_character = np.exp(own).sum(1, keepdims=True).clip(OUTSIDE_SHARE, 1)
    chances = np.column_stack([empty, one_character * np.exp(both + prior)])
    chances /= chances.sum(1, keepdims=True) + OUTSIDE_SHARE * (1 - one_character)
    chances[:, 1:] *= prior == 0
    return np.log(chances.clip(np.exp(IMPOSSIBLE)))


def cell_frames(scores: np.ndarray, places: Sequence[int], gaps: Sequence[int]) -> np.ndarray:
    """A frame for each of the filled cells at these places, and one between each two.

    Where cells were left empty, that frame may be any of the columns `gaps`, such as a space.
    """
    frames = np.full((2 * len(scores) + 1, scores.shape[1]), IMPOSSIBLE, np.float32)
    frames[1::2], frames[::2, 0] = scores, 0
    for frame in 2 + 2 * np.flatnonzero(np.abs(np.diff(places)) > 1):
        frames[frame, gaps] = 0
    return frames


def _scores(frames: np.ndarray, texts: np.ndarray) -> np.ndarray:
    """(texts,) from (texts, length) units."""
    from fahr.decoding.search.alignment import all_paths

    parents = np.arange(texts.size, dtype=np.int32).reshape(texts.shape)
    ends = parents[:, -1].astype(np.int64) + 1
    parents[:, 0] = 0
    return all_paths(frames, parents.ravel(), texts.ravel(), ends, 0 * ends).clip(-1000)


def _normalized(scores: np.ndarray) -> np.ndarray:
    return scores - np.logaddexp.reduce(scores)
