"""The classic letter model from file to ranked words."""

from collections.abc import Iterator

import fahr
from benchmarks.programs import trained
from benchmarks.timing import Options, Row, race
from fahr.data.readers import read_samples


def run(options: Options) -> Iterator[Row]:
    images = [sample.image for sample in read_samples(options.data / "iranshahr/test.csv")[::3]]
    recognizer = fahr.load(trained("baseline_hmm_tuned", options), device=options.device)
    task = f"`baseline_hmm_tuned`, {len(images)} files against {len(recognizer.labels)} words"
    [(row, *_)] = race(options, task, lambda: recognizer.predict(images), repeats=2)
    yield row.noting(f"{len(images) / row.seconds:.0f} a second")
