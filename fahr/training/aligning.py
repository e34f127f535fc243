"""Give each line of a page its part of the page's text, and judge how well the two fit."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein

from fahr.decoding.page_alignment import align_words
from fahr.decoding.search.beam import BLANK
from fahr.ops.padded import Padded
from fahr.reading.loading import by_size
from fahr.recognizers.neural_hmm import NeuralHMM
from fahr.text.normalize import ZWNJ, trimmed
from fahr.text.units import visual_text

MOST_EDITS = 0.55  # for each letter of a line's text. Unrelated text needs about 0.8
MOST_EDITS_IF_PINNED = 0.7  # when line breaks, or neighbours that fit, tell where its text lies
LONGEST_SURPLUS = 4  # letters in a row that are read, and that the text lacks

NO_TEXT = "none of the text fits it"
POOR_FIT = "its text differs too much from what the model reads"
SURPLUS = "it has writing that its text lacks"

_WORD = re.compile(f"[^\\s{ZWNJ}]+[\\s{ZWNJ}]*")  # a line may also end at a half-space


class Alignment(NamedTuple):
    """Plain data, so that a checkpoint can hold it."""

    labels: list[str]  # of each line
    faults: list[str]  # empty where the line is fit to learn from
    skipped: list[str]  # passages that are on no line


class Aligner:
    def __init__(self, model: NeuralHMM) -> None:
        self.model = model.eval()
        spaces = (state for unit in (" ", ZWNJ) for state in self._numbers(unit))
        self._gaps = [BLANK, *spaces]

    def __call__(self, inks: Sequence[np.ndarray], text: str) -> Alignment:
        """From the normalised ink of each line, in reading order."""
        words, lines = self._words(text), self._frames(inks)
        breaks = [place for place, word in enumerate(words, 1) if "\n" in word]
        found = align_words(lines, [*map(self._states, words)], self._gaps, breaks)
        labels = [_joined(words, places) for places in found]
        typed = {" ".join(line.split()) for line in text.splitlines()}
        faults = [self._fault(*pair, MOST_EDITS) for pair in zip(lines, labels, strict=True)]
        fitting = {number for number, fault in enumerate(faults) if not fault}
        for number, (frames, label) in enumerate(zip(lines, labels, strict=True)):
            if label in typed or _is_wedged(number, found, fitting, len(words)):
                faults[number] = self._fault(frames, label, MOST_EDITS_IF_PINNED)
        placed = {place for places in found for place in places}
        runs = groupby(range(len(words)), placed.__contains__)
        return Alignment(labels, faults, [_joined(words, [*run]) for on, run in runs if not on])

    def _words(self, text: str) -> list[str]:
        """Each with the space after it. Signs that the model lacks go with a neighbour."""
        words: list[str] = []
        for word in _WORD.findall(text):
            if words and not (self._states(word) and self._states(words[-1])):
                words[-1] += word
            else:
                words.append(word)
        return words if words and self._states(words[0]) else []

    @torch.no_grad()
    def _frames(self, inks: Sequence[np.ndarray]) -> list[np.ndarray]:
        frames: dict[int, np.ndarray] = {}
        for group in by_size(inks, 4):
            batch = Padded.of([inks[place] for place in group]).to(self.model.device)
            frames.update(zip(group, self.model.extract(batch).unbind(), strict=True))
        return [frames[place][:, : 1 + len(self.model.alphabet)] for place in range(len(inks))]

    def _fault(self, frames: np.ndarray, label: str, most_edits: float) -> str:
        if not (wanted := self._states(label)):
            return NO_TEXT
        best = (state for state, _ in groupby(frames.argmax(1).tolist()))
        read = [state for state in best if state not in self._gaps]
        if Levenshtein.distance(wanted, read) > most_edits * len(wanted):
            return POOR_FIT
        return SURPLUS if _longest_surplus(wanted, read) > LONGEST_SURPLUS else ""

    def _states(self, text: str) -> list[int]:
        """Of its letters in the order of the frames, without spaces."""
        units = visual_text(text, self.model.right_to_left)
        return [state for unit in units if unit not in (" ", ZWNJ) for state in self._numbers(unit)]

    def _numbers(self, unit: str) -> list[int]:
        return [number + 1 for number in self.model.alphabet.numbers(unit) or ()]


def _is_wedged(line: int, found: list[list[int]], fitting: set[int], words: int) -> bool:
    """Whether it has all the words between its neighbours, and these fit."""
    neighbours = {line - 1, line + 1} & set(range(len(found)))
    if not (neighbours and neighbours <= fitting):
        return False
    start = found[line - 1][-1] + 1 if line - 1 in neighbours else 0
    end = found[line + 1][0] if line + 1 in neighbours else words
    return len(found[line]) == end - start


def _joined(words: list[str], places: list[int]) -> str:
    """A half-space stays only between words that it joined."""
    parts = (words[n] if n + 1 in places else words[n].rstrip(ZWNJ) + " " for n in places)
    return trimmed(" ".join("".join(parts).split()))


def _longest_surplus(wanted: list[int], read: list[int]) -> int:
    """The most by which the reading gains on the text over any stretch: a lucky match costs 1."""
    gain = most = 0
    for block in Levenshtein.opcodes(wanted, read):
        size, own = block.dest_end - block.dest_start, block.src_end - block.src_start
        gain = max(gain - size if block.tag == "equal" else gain + size - own, 0)
        most = max(most, gain)
    return most
