"""What the search walks on: an automaton whose paths are the texts that may be read."""

from typing import NamedTuple

import numpy as np

NOWHERE = -1
SPACE = ord(" ")  # a language model's symbols are code points


class Graph(NamedTuple):
    """Deterministic, with log weights. The arcs of a state lie together, in order of symbol.

    In a lexicon or a pattern an arc's symbol is a unit: a column of the frame scores. A language
    model has symbols of its own, and a state that lacks one falls back to a shorter context.
    """

    start: int
    first_arcs: np.ndarray  # (states + 1,) int32
    symbols: np.ndarray  # (arcs,) int32
    targets: np.ndarray  # (arcs,) int32
    # Lexicons and patterns:
    to_go: np.ndarray = np.zeros(0, np.int32)  # (states,) the fewest arcs to an end, 0 at one
    # Language models:
    weights: np.ndarray = np.zeros(0, np.float32)  # (arcs,)
    fallbacks: np.ndarray = np.zeros(0, np.int32)  # (states,) NOWHERE at the empty context
    fallback_weights: np.ndarray = np.zeros(0, np.float32)  # (states,)
    unit_symbols: np.ndarray = np.zeros(0, np.int32)  # (units,)
    floor: float = -np.inf  # no symbol weighs less
    ceiling: float = 0.0  # nor, but for a few, more


def first_arcs(sources: np.ndarray, states: int) -> np.ndarray:
    """From each arc's state, in ascending order, to `Graph.first_arcs`."""
    return np.append(0, np.bincount(sources, minlength=states).cumsum()).astype(np.int32)


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """So many consecutive numbers from each start, in one array."""
    return (starts + counts - counts.cumsum()).repeat(counts) + np.arange(counts.sum())
