"""KHATT's lines from file to text: each shipped model, with its language model, against kraken."""

import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.pages import errors
from benchmarks.programs import ROOT, SHIPPED, reported
from benchmarks.timing import Options, Row, on_two_cores
from fahr.data.readers import read_samples

EVERY, REPEATS = 6, 3


def run(options: Options) -> Iterator[Row]:
    samples = read_samples(options.data / "khatt/test.csv")[::EVERY]
    images, peer, theirs = [sample.image for sample in samples], "", None
    about_peer = "--kraken adds the peer"
    if options.kraken:
        peers = reported(options.kraken, "peer_kraken.py", options.timer, REPEATS, *images)
        (name, (theirs, settings)), (other, (slower, _)) = sorted(peers.items(), key=lambda p: p[1])
        peer, about_peer = (
            f"kraken's {name}",
            f"the peer in {settings}; its {other}: {slower:.3g} s",
        )

    def read(model: object, precision: str) -> dict:
        arguments = [options.timer, REPEATS, options.device, precision, model, *images]
        return reported(sys.executable, "read_files.py", *arguments, checkout=ROOT)

    def seconds(model: object, precision: str) -> float:
        return read(model, precision)["seconds"]

    for name, precision in [*((name, "auto") for name in SHIPPED), ("pretrained", "float32")]:
        found = read(SHIPPED[name], precision)
        both = on_two_cores(partial(seconds, SHIPPED[name], precision))
        model = f"`{name}`" if precision == "auto" else f"`{name}` in {precision}"
        rate = errors([sample.label for sample in samples], found["labels"])
        note = f"{len(images) / found['seconds']:.0f} a second, CER {rate:.1f}; {about_peer}"
        task = f"{model}, {len(images)} lines of KHATT"
        yield Row(task, found["seconds"], peer, theirs, note, both)
