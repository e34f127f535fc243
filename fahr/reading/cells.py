"""Read a row of cells, with one character in each, as one text under a list or a pattern."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein

from fahr.decoding.cells import cell_frames, cell_scores
from fahr.decoding.ctc import CTCDecoder
from fahr.decoding.decoder import on_cpu
from fahr.errors import FahrError
from fahr.imaging.components import Mask, padded, pen_width
from fahr.models.calibration import OUTSIDE_SHARE
from fahr.ops.padded import Padded
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate
from fahr.text.differences import comparable
from fahr.text.direction import to_logical
from fahr.text.language import spelled
from fahr.text.normalize import ZWNJ
from fahr.text.pattern import Pattern

GAP = 0.8  # between the characters when they are put in a row, in their usual height
SEPARATORS = "/-.:"  # an empty cell may stand for one, since the form may have it printed
SLIPS = 10  # a value that the field does not allow has one of about so many characters in a cell

# Squared pen widths of ink in a cell, and the odds that less than that is no character.
SPECK, DOT = (0.6, 10.0), (3.0, 0.01)


class CellReader:
    """`reader` has the field's lexicon or pattern, and a recogniser that reads lines."""

    def __init__(self, reader: Reader, cells: int) -> None:
        self._reader, self._decoder = reader, cast(CTCDecoder, reader.recognizer.decoder)
        self._units = units = ["", *self._decoder.free_text.units]
        if not reader.free:
            columns = np.unique(self._decoder.compile(reader.lexicon).tree.units).tolist()
        elif reader.pattern:
            pattern = Pattern(reader.pattern)
            graphs = self._decoder.free_text.compiled(pattern).values()
            if (shortest := min(graph.to_go[1] for graph in graphs)) > cells:
                raise FahrError(f"its pattern needs {shortest} cells, and it has {cells}")
            columns = (1 + np.flatnonzero(pattern.automaton(units[1:]).moves.any(0))).tolist()
        else:
            columns = [n for n, unit in enumerate(units) if unit.isalnum() and not unit.isascii()]
        self._spaces = [n for n, unit in enumerate(units) if unit in (" ", ZWNJ)]
        self._allowed = np.setdiff1d(columns, self._spaces)
        self._gaps = [n for n in self._allowed if units[n] in SEPARATORS]
        self._gaps += [n for n in self._spaces if units[n] == " "]

    @torch.no_grad()
    def __call__(self, cells: Sequence[Mask | None]) -> list[Candidate]:
        """From the cells as they lie, from the left. If no value fits, it gives what they spell."""
        reader = self._reader
        masks = [mask for mask in cells if mask is not None]
        row = _in_a_row(masks)
        *alone, together = self._frames(masks) + self._frames([row])
        order = np.s_[:: -1 if self._decoder.tokenizer.right_to_left else 1]
        areas = np.array([mask.sum() for mask in masks]) / pen_width(padded(row)) ** 2
        empty = np.select([areas < SPECK[0], areas < DOT[0]], [SPECK[1], DOT[1]])
        scores = cell_scores(alone[order], together, self._allowed, empty[order])
        places = [place for place, mask in enumerate(cells) if mask is not None]
        frames = cell_frames(scores, places[order], self._gaps)
        found = reader.rank(Padded.of([frames]))[0]
        seen = "".join(self._units[column] for column in scores.argmax(1))
        plain = to_logical(seen, self._decoder.tokenizer.right_to_left)
        if not found:
            return [Candidate(spelled(plain, reader.language or "fa"), -np.inf, 0.0)]
        if reader.free and not reader.pattern:
            most = float(np.exp(scores.max(1).sum()))
            return [Candidate(found[0].label, found[0].score, min(found[0].confidence, most))]
        return _by_bayes(found, scores, plain)

    def _frames(self, masks: list[Mask]) -> list[np.ndarray]:
        """Gaps between characters count as blanks."""
        recognizer, language = self._reader.recognizer, self._reader.language
        languages, found = self._decoder.free_text.languages, []
        ink = Padded.of([recognizer.prepare(mask) for mask in masks])
        for frames in on_cpu(recognizer.extract(ink)):
            frames = languages.frames(languages.digits(frames, language), language)
            frames[:, 0] = np.logaddexp.reduce(frames[:, [0, *self._spaces]], 1)
            frames[:, self._spaces] = -np.inf
            found.append(frames)
        return found


def letters_apart(first: str, second: str) -> int:
    """The edits between two texts, without their spaces."""
    joined = (text.replace(" ", "").replace(ZWNJ, "") for text in (first, second))
    return Levenshtein.distance(*comparable(*joined))


def _in_a_row(masks: list[Mask]) -> Mask:
    heights = [len(mask) for mask in masks]
    gap, row = max(round(GAP * np.median(heights)), 1), []
    for mask in masks:
        above, odd = divmod(max(heights) - len(mask), 2)
        row.append(np.pad(mask, ((above, above + odd), (0, gap))))
    return np.hstack(row)[:, :-gap]


def _by_bayes(found: list[Candidate], scores: np.ndarray, plain: str) -> list[Candidate]:
    """The values compete with each other, and with `plain`: what the cells spell on their own.

    The writer may have put just that, though the field does not allow it. So the more surely the
    cells say otherwise than a value, the less sure is the value.
    """
    slips = max(letters_apart(found[0].label, plain), 1)
    outside = scores.max(1).sum() + np.log(OUTSIDE_SHARE) - slips * np.log(SLIPS)
    total = np.logaddexp.reduce([outside, *(each.score for each in found)])
    allowed = np.exp(scores).sum(1).clip(0, 1)
    legible = np.prod(allowed / (allowed + (1 - allowed) / SLIPS))
    return [Candidate(c.label, c.score, float(legible * np.exp(c.score - total))) for c in found]
