"""The limits of a beam search."""

from typing import NamedTuple

import numpy as np

BLANK = 0


class Beam(NamedTuple):
    """Which hypotheses live on after each frame."""

    width: int  # the best so many
    margin: float = np.inf  # but none that is so far behind the best
    states: int = 0  # and the best of each of so many states, so that variants cannot fill the beam
    unit_margin: float = np.inf  # a language model is not asked about units so far behind
