"""KHATT's lines from file to text: `pretrained`, with its language model, against kraken."""

import sys

from benchmarks.programs import ROOT, reported
from benchmarks.timing import Options, Row, on_two_cores
from fahr.data.readers import read_samples

EVERY, REPEATS = 6, 2


def run(options: Options) -> list[Row]:
    images = [sample.image for sample in read_samples(options.data / "khatt/test.csv")[::EVERY]]

    def ours() -> float:
        arguments = [options.timer, REPEATS, options.device, "pretrained", *images]
        return reported(sys.executable, "read_files.py", *arguments, checkout=ROOT)["seconds"]

    task, seconds, both = f"`pretrained`, {len(images)} lines of KHATT", ours(), on_two_cores(ours)
    note = f"{len(images) / seconds:.0f} a second"
    if not options.kraken:
        return [Row(task, seconds, note=f"{note}; --kraken adds the peers", two_cores=both)]
    peers = reported(options.kraken, "peer_kraken.py", options.timer, REPEATS, *images)
    return [
        Row(task, seconds, f"kraken's {name}", theirs, f"{note}; the peer in {settings}", both)
        for name, (theirs, settings) in peers.items()
    ]
