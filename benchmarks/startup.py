"""How long the program takes for one small image, and how much of that is beyond torch's import."""

from collections.abc import Iterator
from functools import partial

from benchmarks.programs import FIXTURES, ROOT, SHIPPED, measured
from benchmarks.timing import Options, Row, timed
from fahr.recognizers.plugins import BUILT_IN

REPEATS = 3  # the first may have to compile


def run(options: Options) -> Iterator[Row]:
    def best(*arguments: object) -> float:
        return timed(partial(measured, *arguments), REPEATS, options.clock)[0]

    def beyond_torch(task: str, *arguments: object) -> Row:
        seconds = best("-m", "fahr", *arguments)
        return Row(task, seconds, note=f"{seconds - torch_alone:+.2f} s beyond `import torch`")

    yield Row("`fahr --help`", best("-m", "fahr", "--help"))
    yield Row("`import torch`", torch_alone := best("-c", "import torch"))
    for name, model in SHIPPED.items():
        task = f"`fahr read` of a small page, `{name}` and the page network"
        yield beyond_torch(task, "read", ROOT / "docs/page.png", "--model", model)
    for name, model in (SHIPPED | {n: FIXTURES / f"{n}.safetensors" for n in BUILT_IN}).items():
        yield beyond_torch(f"one prediction, `{name}`", "predict", model, FIXTURES / "word-0.png")
