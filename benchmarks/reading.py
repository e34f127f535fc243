"""From file to ranked words, and how long the program takes to start."""

from pathlib import Path

import fahr
from benchmarks.programs import measured, trained
from benchmarks.timing import Row, timed
from fahr.data.readers import read_samples
from fahr.reading.reader import Reader
from fahr.recognizers.registry import RECOGNIZERS

FIXTURES = Path(__file__).parents[1] / "tests/fixtures/format1"


def run(data: Path) -> list[Row]:
    def best(*arguments):
        return min(measured(*arguments)[0] for _ in range(3))

    rows = [
        Row("fahr --help", best("-m", "fahr", "--help")),
        Row("import torch", best("-c", "import torch")),
    ]
    for name in RECOGNIZERS:
        seconds = best(
            "-m", "fahr", "predict", FIXTURES / f"{name}.safetensors", FIXTURES / "word-0.png"
        )
        rows.append(Row(f"one prediction, {name}", seconds))

    images = [sample.image for sample in read_samples(data / "iranshahr/test.csv")]
    for config in ("baseline_hmm", "baseline_hmm_tuned", "neural_hmm"):
        reader = Reader(fahr.load(trained(config, data)))
        seconds, _ = timed(lambda reader=reader: list(reader.read(images, workers=None)))
        note = f"{len(images) / seconds:.0f} words a second"
        rows.append(
            Row(f"read {len(images)} files against 502 words, {config}", seconds, note=note)
        )
    return rows
