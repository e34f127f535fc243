"""From file to ranked words, against the first release, with a model that it trained."""

import sys
from pathlib import Path

from benchmarks.programs import ROOT, measured, reported
from benchmarks.timing import Options, Row, on_two_cores
from fahr.data.readers import read_samples

REPEATS = 3


def run(options: Options) -> list[Row]:
    if not options.released:
        print("released: skipped, as --released is not given", file=sys.stderr)
        return []
    samples = read_samples(options.data / "iranshahr/test.csv")[::3]
    files = [_model(options), *(sample.image for sample in samples)]

    def read(checkout: Path, device: object) -> dict:
        arguments = [options.timer, REPEATS, device, "auto", *files]
        result = reported(sys.executable, "read_files.py", *arguments, checkout=checkout)
        if Path(result["from"]).resolve() != checkout.resolve():
            raise RuntimeError(f"{checkout} is not a checkout of fahr")
        return result

    ours, theirs = read(ROOT, options.device), read(options.released, "cpu")
    both = on_two_cores(lambda: read(ROOT, options.device)["seconds"])
    right, peer_right = (
        sum(label == s.label for label, s in zip(side["labels"], samples, strict=True))
        / len(samples)
        for side in (ours, theirs)
    )
    task = f"a format 1 `neural_hmm`, {len(samples)} files against 502 words"
    note = f"{len(samples) / ours['seconds']:.0f} a second; top-1 {right:.1%} and {peer_right:.1%}"
    return [Row(task, ours["seconds"], "commit 96623ad", theirs["seconds"], note, both)]


def _model(options: Options) -> Path:
    """Of the default size, but trained for only two epochs."""
    folder = options.models / "format1_neural_hmm"
    if not (folder / "model.safetensors").exists():
        data = ["data=iranshahr", f"data.root={options.data}", "data.test=null"]
        job = ["model=neural_hmm", "model.images=21000", *data, f"hydra.run.dir={folder}"]
        measured("-m", "fahr", "train", *job, checkout=options.released)
    return folder
