"""Moradi, Eshghi and Shahbazi: strokes, eight primitives and letter tables; no training."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import torch
from msgspec import Meta
from msgspec.structs import replace
from torch import Tensor

from fahr.decoding.results import LetterSpan
from fahr.errors import FahrError
from fahr.features.strokes.matching import LetterTable, NameTable, Spans, Weights
from fahr.features.strokes.outlines import outlines
from fahr.features.strokes.picture import draw_sweep, stroke_vector
from fahr.features.strokes.rules import EDITION, TABLES, read_table
from fahr.features.strokes.sweeps import (
    CUTS,
    STEPS,
    Column,
    Sweep,
    find_sweeps,
    tabulate,
    with_outline,
)
from fahr.files.decoding import read_text
from fahr.imaging.ink import Mask
from fahr.models.calibration import Calibration
from fahr.models.chart import Chart
from fahr.ops.padded import Padded
from fahr.reading.protocols import Abilities
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Amount, Positive, Settings, Share
from fahr.recognizers.shared.stages import Stage
from fahr.text.forms import letter_forms, split_unit
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import label_key, letter_key

ALONE, JOINED = ("isolated", "digits"), ("initial", "medial", "final")
SPELLED_LENGTHS = (2, 3, 4)
NO_FIT = 10.0  # the cost of a letter for which a sweep has no room; finite, so that it still ranks
WORDS_AT_ONCE = 256
# Of the model named "primitives". The defaults are for files saved before these settings existed.
PRESET = {"edition": EDITION, "outline": 0.55}

Unit = tuple[str, int]  # a table, and a letter's place in it


class PrimitivesSettings(Settings, frozen=True):
    tables: str | dict[str, str] | None = None  # a folder, or the texts of its files
    matching: Literal["templates", "names"] = "templates"
    edition: Annotated[int, Meta(ge=1, le=EDITION)] = 1
    outline: Share = 0.0
    wiggle: Positive = 0.4
    alone: Weights = Weights()
    joined: Weights = Weights(cells=12, place=0.7, dots=0.1, size=0.05)
    split_cost: Amount = 0.08
    letter_cost: Amount = 0.01
    good_match: Amount = 0.6


def _table_key(text: str) -> str:
    """The tables have one yeh, and no vowel marks."""
    return label_key(letter_key(text))


class Primitives(Recognizer):
    """Scores a word by minus its distance from the nearest of an image's sweeps.

    The "ink" of this recogniser is already a table: (batch, sweeps, STEPS, columns).
    """

    name = "primitives"
    settings_type = PrimitivesSettings
    settings: PrimitivesSettings
    reads = "letters"
    can = Abilities(locate_letters=True, spell=True)
    key = _table_key

    def __init__(self, settings: PrimitivesSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels)
        self.outline_share = settings.outline if settings.matching == "templates" else 0
        self.calibration = Calibration(sharpness=24.0 if self.outline_share else 18.0)
        own = (
            _read_folder(Path(settings.tables))
            if isinstance(settings.tables, str)
            else settings.tables
        )
        self.settings = replace(settings, tables=own)  # the model file must not need the folder
        self.tables: dict[str, LetterTable] = {}
        if settings.matching == "templates":
            self.poor_score = -0.72  # 97 % of the sure and right letters and digits cost less
        kind = LetterTable if settings.matching == "templates" else NameTable
        for form in ALONE + JOINED:
            name, weights = f"{form}.yaml", settings.alone if form in ALONE else settings.joined
            text = (own or {}).get(name)
            path = TABLES / name if text is None else Path(name)
            self.tables[form] = kind(
                read_table(path, text, settings.edition), weights, form in JOINED
            )
            self.add_module(form, self.tables[form])
        if labels:
            self.readable(labels)  # says which of them no table can write

    def prepare(self, mask: Mask) -> np.ndarray:
        return self._tabulate(find_sweeps(mask, self.settings.wiggle), mask)

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        return ink

    def stages(self, samples: int) -> list[Stage]:
        return []

    def can_read(self, word: str) -> bool:
        """One digit, one letter, or letters that are all joined."""
        return bool(self._units(word))

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        costs = self._costs(features.values[features.present], list(lexicon))
        return -_by_image(costs, features).amin(1)

    def spell(self, features: Padded, top_k: int) -> list[list[tuple[str, float]]]:
        """First as one letter or digit; only where none matches well, also as a subword."""
        singles = Lexicon(letter for form in ALONE for letter in self.tables[form].letters)
        scores = self.score(features, singles)
        readings = [dict(zip(singles, row, strict=True)) for row in scores.tolist()]
        good = self.settings.good_match if self.settings.matching == "templates" else 0
        unsure = features.present & (scores.amax(1, keepdim=True) < -good)
        unsure &= features.values[..., Column.CUT].any(2)
        if unsure.any():
            chart, _ = self._chart(features.values[unsure])
            images = unsure.nonzero()[:, 0].tolist()
            for length in SPELLED_LENGTHS:
                alphabets = [self.tables[form].letters for form in _forms(length)]
                words, costs = chart.best(length, min(top_k, 10))
                for image, *found in zip(images, words.tolist(), costs.tolist(), strict=True):
                    for word, cost in zip(*found, strict=True):
                        text = "".join(map(list.__getitem__, alphabets, word))
                        if cost < NO_FIT and "لا" not in text:
                            readings[image][text] = max(-cost, readings[image].get(text, -NO_FIT))
        return [sorted(found.items(), key=lambda pair: -pair[1])[:top_k] for found in readings]

    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[LetterSpan]]:
        located = []
        for sweeps, count, word in zip(features.values, features.lengths, words, strict=True):
            best, letters = self._align(sweeps[:count], word) if self.can_read(word) else (0, [])
            across = sweeps[best, :, Column.ACROSS].tolist()
            parts = [(self.tables[f].letters[n], across[part]) for (f, n), part in letters]
            located.append([(text, min(places), max(places)) for text, places in parts])
        return located

    @torch.no_grad()
    def explain(self, mask: Mask, label: str) -> list[Panel]:
        sweeps = find_sweeps(mask, self.settings.wiggle)
        steps = self._tabulate(sweeps, mask)
        tensor = torch.from_numpy(steps).to(self.device)
        best, letters = self._align(tensor, label) if self.can_read(label) else (0, [])
        lines = []
        for (form, letter), part in letters:
            table = self.tables[form]
            span = Spans(*torch.tensor([[best], [part.start], [part.stop]], device=self.device))
            costs = torch.cat(table.differences(tensor, span))
            place = int(costs.sum(0).where(table.letter == letter, torch.inf).argmin())
            rule, (shape, dots, size) = table.rules[place], costs[:, place].tolist()
            lines += [
                f"{rule.letter} seen: {stroke_vector(sweeps[best], steps[best, part])}",
                f"{rule.letter} rule in {form}.yaml: {rule.shape}; dots {rule.dots}",
                f"{rule.letter} cost: shape {shape:.2f}, dots {dots:.2f}, size {size:.2f}",
            ]
            if self.outline_share and form in ALONE:
                lines[-1] += f"; outline {table.outlines(tensor[:1])[0, letter]:.2f}"
        parts = [steps[best, part] for _, part in letters] or [steps[best]]
        lines = lines or [f"seen: {stroke_vector(sweeps[best], steps[best])}"]
        return [
            Panel("strokes, primitives and rules", draw_sweep(sweeps[best], parts), tuple(lines))
        ]

    def _tabulate(self, sweeps: list[Sweep], mask: Mask) -> np.ndarray:
        table = tabulate(sweeps)
        return with_outline(table, outlines([mask])[0].numpy()) if self.outline_share else table

    def _units(self, word: str) -> list[Unit]:
        """The word's letters in the tables; none if it cannot be read."""
        written = [split_unit(unit) for unit in letter_forms(self.labels.key(word))]
        forms = [form or "digits" for _, form in written]
        if forms not in (["digits"], ["isolated"], _forms(len(forms))):
            return []
        pairs = [(form, text) for form, (text, _) in zip(forms, written, strict=True)]
        if any(text not in self.tables[form].letters for form, text in pairs):
            return []
        return [(form, self.tables[form].letters.index(text)) for form, text in pairs]

    def _costs(self, sweeps: Tensor, words: list[str]) -> Tensor:
        """(sweeps, STEPS, columns) to (sweeps, words). Unreadable words cost infinity."""
        groups: dict[tuple[str, ...], dict[int, list[int]]] = {}
        for place, units in enumerate(map(self._units, words)):
            if units:
                forms = tuple(form for form, _ in units)
                groups.setdefault(forms, {})[place] = [letter for _, letter in units]
        chart = self._chart(sweeps)[0] if any(len(forms) > 1 for forms in groups) else None
        costs = sweeps.new_full((len(sweeps), len(words)), torch.inf)
        for forms, group in groups.items():
            letters = torch.tensor(list(group.values()), device=sweeps.device)
            if chart and len(forms) > 1:
                found = torch.cat([chart.costs(part) for part in letters.split(WORDS_AT_ONCE)], 1)
            else:
                found = self._alone(sweeps, self.tables[forms[0]])[:, letters[:, 0]]
            costs[:, list(group)] = found
        return costs

    def _alone(self, sweeps: Tensor, table: LetterTable) -> Tensor:
        """(sweeps, letters) costs of whole sweeps as single letters."""
        costs = table(sweeps, Spans.whole(sweeps)) + sweeps[:, :1, Column.DOUBT]
        share = self.outline_share
        return costs.lerp(table.outlines(sweeps), share) if share else costs

    def _chart(self, sweeps: Tensor) -> tuple[Chart, Tensor]:
        """Each joined letter's cost between any two cuts, and the (sweeps, CUTS) cuts' steps."""
        steps = torch.arange(STEPS, device=sweeps.device)
        cuts = steps.where(sweeps[..., Column.CUT] > 0, STEPS).sort().values[:, :CUTS]

        def costs(form: str, start: Tensor, stop: Tensor, fits: Tensor) -> Tensor:
            table = self.tables[form]
            spans = Spans(
                fits.nonzero()[:, 0], start.expand_as(fits)[fits], stop.expand_as(fits)[fits]
            )
            found = sweeps.new_full((*fits.shape, len(table.letters)), NO_FIT)
            found[fits] = table(sweeps, spans) + self.settings.letter_cost
            return found

        real, start, stop = cuts < STEPS, cuts[:, :, None], cuts[:, None]
        between = real[:, None] & (stop - start >= 5) & (stop - start <= 0.6 * STEPS)
        first = costs("initial", 0 * cuts, cuts, real)
        first += sweeps[:, :1, Column.DOUBT, None] + self.settings.split_cost
        last = costs("final", cuts, 0 * cuts + STEPS, real)
        return Chart(first, costs("medial", start, stop, between), last), cuts

    def _align(self, sweeps: Tensor, word: str) -> tuple[int, list[tuple[Unit, slice]]]:
        """The sweep that fits a word best, and the steps of each letter."""
        units, best = self._units(word), int(self._costs(sweeps, [word]).argmin())
        edges = [0, STEPS]
        if len(units) > 1:
            chart, cuts = self._chart(sweeps[best, None])
            edges[1:1] = cuts[0, chart.split(0, [letter for _, letter in units])].tolist()
        if edges != sorted(set(edges)):  # no room for so many letters: share the sweep equally
            edges = [STEPS * n // len(units) for n in range(len(units) + 1)]
        return best, [
            (unit, slice(*ends)) for unit, ends in zip(units, pairwise(edges), strict=True)
        ]


def _read_folder(folder: Path) -> dict[str, str]:
    if not folder.is_dir():
        raise FahrError(f"{folder}: no such folder of letter tables")
    files = (folder / f"{form}.yaml" for form in ALONE + JOINED)
    return {file.name: read_text(file) for file in files if file.exists()}


def _forms(length: int) -> list[str]:
    return ["initial", *["medial"] * (length - 2), "final"]


def _by_image(costs: Tensor, features: Padded) -> Tensor:
    """(sweeps, words) to (batch, sweeps, words), with infinite costs for padding."""
    padded = costs.new_full((*features.present.shape, costs.shape[1]), torch.inf)
    padded[features.present] = costs
    return padded
