"""How many of Hoda's letters `primitives` reads in a second, from pixels to ranked candidates."""

from pathlib import Path

import fahr
from benchmarks.timing import Row, timed
from fahr.data.hoda import LETTERS, read_hoda
from fahr.data.sample import Sample
from fahr.reading.reader import Reader

ALPHABET = list(LETTERS[:32])


def run(data: Path) -> list[Row]:
    samples = [s for s in read_hoda(data / "hoda" / "letters-test.cdb") if s.label in ALPHABET]
    recognizer = fahr.load("primitives")
    choosing, spelling = Reader(recognizer, lexicon=ALPHABET), Reader(recognizer)
    return [
        _row("from the alphabet", choosing, samples, workers=None),
        _row("from the alphabet, in one process", choosing, samples, workers=0),
        _row("spelled freely", spelling, samples, workers=None),
    ]


def _row(how: str, reader: Reader, samples: list[Sample], workers: int | None) -> Row:
    seconds, readings = timed(lambda: list(reader.read((s.image for s in samples), workers)))
    pairs = zip(readings, samples, strict=True)
    right = sum(isinstance(found, list) and found[0].label == s.label for found, s in pairs)
    note = f"{len(samples) / seconds:.0f} a second; top-1 {right / len(samples):.1%}"
    return Row(f"primitives: {len(samples):,} letters {how}", seconds, note=note)
