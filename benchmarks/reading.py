"""How long the program takes to start, and the classic letter model from file to ranked words."""

from collections.abc import Iterator

import fahr
from benchmarks.programs import FIXTURES, measured, trained
from benchmarks.timing import Options, Row, race, timed
from fahr.data.readers import read_samples
from fahr.recognizers.plugins import BUILT_IN


def run(options: Options) -> Iterator[Row]:
    def best(*arguments):
        return timed(lambda: measured(*arguments), 2, options.clock)[0]

    yield Row("`fahr --help`", best("-m", "fahr", "--help"))
    yield Row("`import torch`", torch_alone := best("-c", "import torch"))
    models = {name: FIXTURES / f"{name}.safetensors" for name in BUILT_IN}
    for name, model in (models | {"pretrained": "pretrained"}).items():
        seconds = best("-m", "fahr", "predict", model, FIXTURES / "word-0.png")
        yield Row(f"one prediction, `{name}`", seconds, note=f"{seconds - torch_alone:+.2f} s")

    images = [sample.image for sample in read_samples(options.data / "iranshahr/test.csv")[::3]]
    recognizer = fahr.load(trained("baseline_hmm_tuned", options), device=options.device)
    task = f"`baseline_hmm_tuned`, {len(images)} files against {len(recognizer.labels)} words"
    [(row, *_)] = race(options, task, lambda: recognizer.predict(images), repeats=2)
    yield row.noting(f"{len(images) / row.seconds:.0f} a second")
