"""Time whole programs, and train the models that several benchmarks read with."""

import os
import subprocess
import sys
import time
from pathlib import Path

MODELS = Path("outputs/benchmarks")


def measured(*arguments: object, output: Path = Path(os.devnull)) -> tuple[float, float]:
    """Seconds for `python ARGUMENTS`, and the peak memory of its largest process in GB."""
    start = time.perf_counter()
    with output.open("wb") as stream:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=stream, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"failed: {' '.join(map(str, arguments))}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def trained(config: str, data: Path) -> Path:
    """An Iranshahr model, trained on first use and then kept."""
    folder = MODELS / config
    if not (folder / "model.safetensors").exists():
        overrides = [f"model={config}", "data=iranshahr", f"data.root={data}"]
        measured("-m", "fahr", "train", *overrides, f"hydra.run.dir={folder}")
    return folder
