"""The n best readings of some frames: sequences of units with their scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from torch import Tensor

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.beam_search import SearchResult, search
from fahr.decoding.search.graph import Graph
from fahr.text.normalize import ZWNJ

UNWRITTEN, IMAGINED = -3.0, -1.0  # log weights of a gap that is only in the text, or in the ink

Units = tuple[int, ...]
ScoredUnits = tuple[Units, float]


class Gaps(NamedTuple):
    """The columns of the space and the half-space, or -1."""

    space: int
    half: int

    @classmethod
    def among(cls, units: Sequence[str]) -> "Gaps":
        space, half = (1 + units.index(gap) if gap in units else -1 for gap in (" ", ZWNJ))
        return cls(space, half)

    def tidy(self, units: Sequence[int]) -> Units:
        """With no gap at either end, and one where there were several."""
        kept: list[int] = []
        for unit in units:
            if unit not in self or (kept and kept[-1] not in self):
                kept.append(unit)
            elif kept and unit == self.space:
                kept[-1] = unit
        return tuple(kept[:-1] if kept and kept[-1] in self else kept)

    def lenient(self, frames: Tensor) -> Tensor:
        """(..., states) log chances, for texts whose gaps need not be those of the writing."""
        if not (gaps := [gap for gap in self if gap > 0]):
            return frames
        blank, gap = frames[..., :1], frames[..., gaps].logsumexp(-1, keepdim=True)
        frames = frames.clone()
        frames[..., :1] = blank.logaddexp(gap + IMAGINED)
        frames[..., gaps] = gap.logaddexp(blank + UNWRITTEN)
        return frames


NO_GAPS = Gaps(-1, -1)


def best_texts(found: SearchResult, gaps: Gaps, most: int) -> list[ScoredUnits]:
    """Up to so many, best first. None is empty."""
    texts: dict[Units, float] = {}
    for place, score in enumerate(found.scores.tolist()):
        if units := gaps.tidy(found.units(place).tolist()):
            if units not in texts and len(texts) == most:
                break
            texts[units] = float(np.logaddexp(texts[units], score)) if units in texts else score
    return sorted(texts.items(), key=lambda text: -text[1])


def read_freely(frames: np.ndarray, model: Graph, gaps: Gaps, most: int) -> list[ScoredUnits]:
    """The beam is narrow unless it then holds too few texts."""
    for margin in (7.0, 11.0, 20.0, np.inf):
        texts = best_texts(search(frames, model, Beam(most + 3, margin, 16, margin)), gaps, most)
        if len(texts) == most:
            break
    return texts


def with_lone_units(
    texts: list[ScoredUnits], frames: np.ndarray, weights: np.ndarray
) -> list[ScoredUnits]:
    """A field may hold any one letter, as prose does not. `weights` (units,) are for that case."""
    from fahr.decoding.search.alignment import all_paths

    units = np.arange(1, frames.shape[1], dtype=np.int32)
    ends = units.astype(np.int64)
    scores = all_paths(frames, 0 * units, units, ends, 0 * ends) + weights
    found = dict(texts)
    for place in (-scores).argsort()[: len(texts)].tolist():
        found[place + 1,] = max(float(scores[place]), found.get((place + 1,), -np.inf))
    return sorted(found.items(), key=lambda text: -text[1])[: len(texts)]
