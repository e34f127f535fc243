"""The Learn button of `fahr review`, after 10, 50 and 200 checked lines.

The errors are measured on other lines: KHATT's test set, and the end of a manuscript. That is
`manuscript/` in `--data`: pages of one hand, with their ALTO or PAGE files.
"""

import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import fahr
from benchmarks.review import fill, make_scans, started
from benchmarks.timing import Options, Row, cores
from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.reading.reader import Reader
from fahr.text.differences import comparable, error_rate

CHECKED = 10, 50, 200
TESTED = range(15, 200)  # lines of a manuscript: the fewest, and the most


def run(options: Options) -> Iterator[Row]:
    train, test = (read_samples(options.data / f"khatt/{x}.csv") for x in ("train", "test"))
    yield from _study("KHATT", train, test)
    if (folder := options.data / "manuscript").is_dir():
        lines = read_samples(folder)
        most = max((n for n in CHECKED if n + TESTED.start <= len(lines)), default=0)
        yield from _study("manuscript", lines[:most], lines[most:][: TESTED.stop])


def _study(name: str, train: Sequence[Sample], test: Sequence[Sample]) -> Iterator[Row]:
    """The first lines are checked, as a person who begins at the beginning would."""
    before = _errors("pretrained", test)
    for count in (count for count in CHECKED if count <= len(train)):
        with tempfile.TemporaryDirectory() as temporary, cores(2):
            scans = make_scans(Path(temporary), 1)
            work = fill(Path(temporary, "work"), scans, train[:count])
            with started(scans, "-o", work) as review:
                for line in review.ask("pages/1")["lines"]:
                    review.check(line)
                start = time.perf_counter()
                review.ask("learn", {})
                result = review.learning_until(lambda _: False)
                seconds = time.perf_counter() - start
            after = _errors(work / result["file"], test) if result["file"] else before
        held = f"{result['before']:.1%} to {result['after']:.1%}"
        note = f"CER {before:.1%} to {after:.1%} on {len(test)} other lines; held back: {held}"
        yield Row(f"learn from {count} checked lines, {name}", 0, note=note, two_cores=seconds)


def _errors(model: str | Path, samples: Sequence[Sample]) -> float:
    found = Reader(fahr.load(model), 1, free=True).read(sample.image for sample in samples)
    texts = (readings[0].label if isinstance(readings, list) else "" for readings in found)
    return error_rate([comparable(x.label, text) for x, text in zip(samples, texts, strict=True)])
