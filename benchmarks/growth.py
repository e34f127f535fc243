"""Time and memory for ten times the images, in training and in `fahr predict`."""

import os
import shutil
import tempfile
from pathlib import Path

from benchmarks.programs import FIXTURES, measured
from benchmarks.timing import Options, Row
from fahr.data.readers import read_samples


def run(options: Options) -> list[Row]:
    table = (options.data / "iranshahr/test-198.csv").resolve()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for times in (1, 10):
            listing = Path(folder, "train.csv")
            lines = [f"{sample.image},{sample.label}\n" for sample in read_samples(table)] * times
            listing.write_text("path,label\n" + "".join(lines), "utf-8")
            overrides = ["data=files", f"data.train={listing}", f"hydra.run.dir={folder}/{times}"]
            seconds, memory = measured("-m", "fahr", "train", options.trainer, *overrides)
            rows.append(
                Row(
                    f"train gradient_hmm on {len(lines):,} images", seconds, note=f"{memory:.2f} GB"
                )
            )

        scans = Path(folder, "scans")
        scans.mkdir()
        for start, count in [(0, 2000), (2000, 20_000)]:
            for number in range(start, count):
                if number % 10_000 == 0:  # a file takes only so many links
                    original = shutil.copy(FIXTURES / "digit-2.png", Path(folder, f"{number}.png"))
                os.link(original, scans / f"{number}.png")
            seconds, memory = measured(
                "-m",
                "fahr",
                "predict",
                FIXTURES / "cnn.safetensors",
                scans,
                "--device",
                options.device,
            )
            rows.append(
                Row(f"predict a folder of {count:,} images", seconds, note=f"{memory:.2f} GB")
            )
    return rows
