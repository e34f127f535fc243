"""Real writing for the form of `filled_forms`, from the training and validation parts of its sets.

The numbers and the cells are composed from single characters.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.filled_forms import FIELDS
from benchmarks.stacking import stacked
from fahr.data.readers import read_samples
from fahr.imaging.ink import load_ink
from fahr.synthesis.hand import Hand
from fahr.synthesis.numbers import compose
from fahr.text.checks import CHECKS
from fahr.text.language import spelled
from fahr.text.normalize import label_key

EMPTY = 0.08  # of the fields
LINES = 4  # of the remarks


def by_label(path: Path) -> dict[str, list]:
    images = defaultdict(list)
    for sample in read_samples(path):
        images[label_key(sample.label)].append(sample.image)
    return images


class Writers:
    def __init__(self, data: Path) -> None:
        self.cities = by_label(data / "iranshahr/train.csv")
        self._amounts = by_label(data / "poh/numbers-val.csv")
        self._lines = read_samples(data / "poh/lines-val.csv")
        self._characters = by_label(data / "hoda/letters-train.cdb")
        self._characters |= by_label(data / "hoda/Data_hoda_full.mat")

    def answers(self, chance: np.random.Generator) -> tuple[dict[str, str], dict]:
        """The text of each field, and its writing as `filled_forms.fill` takes it."""

        def mask(images, label):
            return load_ink(images[label][chance.integers(len(images[label]))]).mask

        def digits(count):
            return spelled("".join(map(str, chance.integers(10, size=count))), "fa")

        def number(text):
            parts = [mask(self._characters, unit) if unit != "/" else unit for unit in text]
            return compose(parts, 34, Hand(int(chance.integers(2**30)))).mask

        cells = FIELDS["birthplace"][1]["cells"]
        spellable = [
            c for c in self.cities if len(c) <= cells and set(c) <= {*self._characters, " "}
        ]
        year, month, day = chance.integers((1300, 1, 1), (1405, 13, 30))
        first = chance.integers(len(self._lines) - LINES)
        lines = self._lines[first : first + LINES]
        texts = {
            "city": chance.choice(list(self.cities)),
            "birthplace": chance.choice(spellable),
            "national_id": next(filter(CHECKS["iran_national_id"], iter(lambda: digits(10), ""))),
            "phone": "۰۹" + digits(9),
            "date": spelled(f"{year}/{month:02}/{day:02}", "fa"),
            "amount": chance.choice(list(self._amounts)),
            "remarks": " ".join(line.label for line in lines),
        }
        letters = texts["birthplace"].ljust(cells)[::-1]
        writing = {
            "city": mask(self.cities, texts["city"]),
            "birthplace": [None if u == " " else mask(self._characters, u) for u in letters],
            "national_id": [mask(self._characters, unit) for unit in texts["national_id"]],
            "phone": number(texts["phone"]),
            "date": number(texts["date"]),
            "amount": mask(self._amounts, texts["amount"]),
            "remarks": stacked([load_ink(line.image).mask for line in lines], 0.3, 0) > 0,
        }
        for name in [name for name in texts if chance.random() < EMPTY]:
            texts[name] = ""
            del writing[name]
        ticks = {name: bool(chance.integers(2)) for name in ("married", "employed")}
        texts |= {name: str(int(ticked)) for name, ticked in ticks.items()}
        return {k: str(v) for k, v in texts.items()}, writing | {n: True for n in ticks if ticks[n]}
